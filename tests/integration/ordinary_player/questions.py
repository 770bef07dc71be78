"""Writes questions.json: questions about the made-up player, each with its SQL and its answer.

The answers are worked out here in plain Python, with exact fractions and no SQL.
"""

import json
import re
from collections import Counter, defaultdict
from datetime import date, datetime, timedelta
from fractions import Fraction
from itertools import accumulate, groupby, pairwise
from pathlib import Path
from zoneinfo import ZoneInfo

from make import comps, expenses, forms, leads, sessions, trips, venues

NEVADA = "America/Los_Angeles"
TOOLS = {"forms": "list_w2g"}
questions = []


def ask(question, tables, sql, rows, time_zone=None):
    call = {"tables": [{"tool": TOOLS.get(name, f"list_{name}"), "name": name} for name in tables.split()], "sql": sql}
    rows = [[float(cell) if isinstance(cell, Fraction) else cell for cell in row] for row in rows]
    assert rows, question
    questions.append({"question": question, "call": call | {"time_zone": time_zone}, "rows": rows})


def amount(value):
    return Fraction(re.sub("[$,]", "", str(value or 0)))


def rounded(number, places=2):
    """Halves go away from zero."""
    return Fraction(int(abs(number) * 10**places + Fraction(1, 2)), 10**places) * (1 if number >= 0 else -1)


def moment(text, zone="UTC"):
    return datetime.fromisoformat(text).astimezone(ZoneInfo(zone))


def day(text, zone="UTC"):
    return moment(text, zone).date().isoformat()


def totals(rows, key, value):
    sums = defaultdict(Fraction)
    for row in rows:
        sums[key(row)] += value(row)
    return dict(sorted(sums.items()))


def net(session):
    return amount(session["cash_out"]) - amount(session["buy_in"])


def hours(session):
    return Fraction((moment(session["ended_at"]) - moment(session["started_at"])).seconds, 3600)


def field(name):
    return lambda row: row[name]


def dollars(name):
    return lambda row: amount(row[name])


trip_of = {trip["id"]: trip for trip in trips}
name_of = {venue["id"]: venue["name"] for venue in venues}
state_of = {venue["id"]: venue["state"] for venue in venues}


def venue(row):
    return name_of[trip_of[row["trip_id"]]["venue_id"]]


in_order = sorted(sessions, key=field("id"))
by_trip = totals(sessions, field("trip_id"), net)
spent = totals(expenses, field("trip_id"), dollars("amount"))
by_month = totals(sessions, lambda s: s["started_at"][:7], net)
AT_VENUE = "JOIN trips t ON t.id = x.trip_id JOIN venues v ON v.id = t.venue_id"
HOURS = "(unixepoch(ended_at) - unixepoch(started_at)) / 3600.0"

# Players
ask("Am I up or down overall?", "sessions", "SELECT sum(cash_out - buy_in) FROM sessions", [[sum(map(net, sessions))]])
ask(
    "How have I done at each casino?",
    "sessions trips venues",
    f"SELECT v.name, sum(cash_out - buy_in) FROM sessions x {AT_VENUE} GROUP BY 1 ORDER BY 1",
    totals(sessions, venue, net).items(),
)
played = totals(sessions, field("game"), hours)
ask(
    "What does each game cost me an hour?",
    "sessions",
    f"SELECT game, round(sum(cash_out - buy_in) / sum({HOURS}), 2) FROM sessions GROUP BY 1 ORDER BY 1",
    [(game, rounded(total / played[game])) for game, total in totals(sessions, field("game"), net).items()],
)
ask(
    "Show my running total by month.",
    "sessions",
    "SELECT strftime('%Y-%m', started_at) m, sum(sum(cash_out - buy_in)) OVER (ORDER BY strftime('%Y-%m', started_at))"
    " FROM sessions GROUP BY m ORDER BY m",
    zip(by_month, accumulate(by_month.values()), strict=True),
)
ask(
    "Which were my three worst trips, with expenses?",
    "sessions expenses",
    "SELECT trip_id, sum(cash_out - buy_in) - (SELECT total(amount) FROM expenses e WHERE e.trip_id = s.trip_id) n"
    " FROM sessions s GROUP BY 1 ORDER BY n LIMIT 3",
    sorted(((trip, total - spent.get(trip, 0)) for trip, total in by_trip.items()), key=lambda pair: pair[1])[:3],
)
ask(
    "On which trips did I record no play?",
    "trips sessions",
    "SELECT id FROM trips WHERE id NOT IN (SELECT trip_id FROM sessions) ORDER BY id",
    [[trip] for trip in trip_of if trip not in by_trip],
)
ask(
    "What share of my trips did I end ahead?",
    "sessions",
    "SELECT round(100 * avg(n > 0), 1) FROM (SELECT sum(cash_out - buy_in) n FROM sessions GROUP BY trip_id)",
    [[rounded(Fraction(100 * sum(total > 0 for total in by_trip.values()), len(by_trip)), 1)]],
)
ask(
    "What was my longest run of losing sessions?",
    "sessions",
    "SELECT count(*) n FROM (SELECT cash_out < buy_in lost, sum(cash_out >= buy_in) OVER (ORDER BY id) run"
    " FROM sessions) WHERE lost GROUP BY run ORDER BY n DESC LIMIT 1",
    [[max(len(list(run)) for lost, run in groupby(in_order, lambda s: net(s) < 0) if lost)]],
)
running = list(accumulate(map(net, in_order)))
ask(
    "What was my deepest fall from a peak?",
    "sessions",
    "WITH r AS (SELECT id, sum(cash_out - buy_in) OVER (ORDER BY id) t FROM sessions)"
    " SELECT max(peak - t) FROM (SELECT t, max(t) OVER (ORDER BY id) peak FROM r)",
    [[max(peak - total for peak, total in zip(accumulate(running, max), running, strict=True))]],
)
ask(
    "What was my longest break between trips?",
    "trips",
    'SELECT max(gap) FROM (SELECT julianday(arrived) - julianday(lag("left") OVER (ORDER BY arrived)) gap FROM trips)',
    [[max((date.fromisoformat(b["arrived"]) - date.fromisoformat(a["left"])).days for a, b in pairwise(trips))]],
)
ask(
    "How do I do on each day of the week, Nevada time?",
    "sessions",
    "SELECT strftime('%w', started_at), sum(cash_out - buy_in) FROM sessions GROUP BY 1 ORDER BY 1",
    totals(sessions, lambda s: moment(s["started_at"], NEVADA).strftime("%w"), net).items(),
    NEVADA,
)
ask(
    "Do I do worse with friends?",
    "sessions trips",
    "SELECT j.value, sum(cash_out - buy_in) FROM sessions s JOIN trips t ON t.id = s.trip_id, json_each(t.tags) j"
    " GROUP BY 1 ORDER BY 1",
    totals(
        [(tag, s) for s in sessions for tag in trip_of[s["trip_id"]]["tags"]], field(0), lambda pair: net(pair[1])
    ).items(),
)
ask(
    "How many nights were comped, by kind of room?",
    "trips",
    'SELECT "room.type", sum(julianday("left") - julianday(arrived)) FROM trips WHERE "room.comped" GROUP BY 1',
    totals(
        [trip for trip in trips if trip["room"]["comped"]],
        lambda trip: trip["room"]["type"],
        lambda trip: (date.fromisoformat(trip["left"]) - date.fromisoformat(trip["arrived"])).days,
    ).items(),
)
ask(
    "Which casino have I never been to, and what is its id?",
    "venues trips",
    "SELECT v.id, name FROM venues v LEFT JOIN trips t ON t.venue_id = v.id WHERE t.id IS NULL",
    [(number, name) for number, name in name_of.items() if all(trip["venue_id"] != number for trip in trips)],
)
ask(
    "What is my middle buy-in?",
    "sessions",
    "SELECT buy_in FROM sessions ORDER BY 1 LIMIT 1 OFFSET (SELECT count(*) / 2 FROM sessions)",
    [[sorted(map(dollars("buy_in"), sessions))[452]]],
)

# Accountants
ask(
    "What are the W-2G totals for each year, in Nevada's time?",
    "forms",
    "SELECT strftime('%Y', won_at), sum(winnings) FROM forms GROUP BY 1 ORDER BY 1",
    totals(forms, lambda form: day(form["won_at"], NEVADA)[:4], dollars("winnings")).items(),
    NEVADA,
)
of_2025 = [form for form in forms if day(form["won_at"], NEVADA).startswith("2025")]
ask(
    "How much of 2025's was won in each state?",
    "forms venues",
    "SELECT state, sum(winnings) FROM forms f JOIN venues v ON v.id = f.venue_id"
    " WHERE date(won_at) BETWEEN '2025-01-01' AND '2025-12-31' GROUP BY 1 ORDER BY 1",
    totals(of_2025, lambda form: state_of[form["venue_id"]], dollars("winnings")).items(),
    NEVADA,
)
entries = Counter((form["won_at"], amount(form["winnings"])) for form in forms)
ask(
    "Is any form entered twice?",
    "forms",
    "SELECT date(won_at), winnings FROM forms GROUP BY venue_id, won_at, winnings HAVING count(*) > 1 ORDER BY 1",
    sorted((day(won), winnings) for (won, winnings), count in entries.items() if count > 1),
)
days_played = {day(session["started_at"], NEVADA) for session in sessions}
ask(
    "Which forms have no session that day?",
    "forms sessions",
    "SELECT id FROM forms WHERE date(won_at) NOT IN (SELECT date(started_at) FROM sessions) ORDER BY id",
    sorted([form["id"]] for form in forms if day(form["won_at"], NEVADA) not in days_played),
    NEVADA,
)
daily = [n for d, n in totals(sessions, lambda s: day(s["started_at"], NEVADA), net).items() if d.startswith("2025")]
ask(
    "Net 2025 by day: what do the winning and the losing days add up to?",
    "sessions",
    "SELECT sum(max(n, 0)), sum(min(n, 0)) FROM (SELECT sum(cash_out - buy_in) n FROM sessions"
    " WHERE strftime('%Y', started_at) = '2025' GROUP BY date(started_at))",
    [[sum(n for n in daily if n > 0), sum(n for n in daily if n < 0)]],
    NEVADA,
)
ask(
    "How much was withheld, and on how many forms?",
    "forms",
    "SELECT sum(withheld), count(withheld) FROM forms",
    [[sum(map(dollars("withheld"), forms)), sum(form["withheld"] is not None for form in forms)]],
)
ask(
    "What were the expenses of 2024's trips, by kind?",
    "expenses trips",
    "SELECT kind, sum(amount) FROM expenses e JOIN trips t ON t.id = e.trip_id WHERE arrived LIKE '2024%' GROUP BY 1",
    totals(
        [expense for expense in expenses if trip_of[expense["trip_id"]]["arrived"].startswith("2024")],
        field("kind"),
        dollars("amount"),
    ).items(),
)
ask(
    "What is the largest form at each casino?",
    "forms venues",
    "SELECT name, winnings FROM (SELECT *, row_number() OVER (PARTITION BY venue_id ORDER BY winnings DESC) place"
    " FROM forms) f JOIN venues v ON v.id = f.venue_id WHERE place = 1 ORDER BY 1",
    sorted(
        (name_of[number], max(amount(form["winnings"]) for form in forms if form["venue_id"] == number))
        for number in {form["venue_id"] for form in forms}
    ),
)
yearly = totals(sessions, lambda s: s["started_at"][:4], net)
ask(
    "How did each year's net compare with the year before?",
    "sessions",
    "SELECT y, n - lag(n) OVER (ORDER BY y) FROM"
    " (SELECT strftime('%Y', started_at) y, sum(cash_out - buy_in) n FROM sessions GROUP BY y)",
    [(year, yearly[year] - yearly[str(int(year) - 1)] if year > "2023" else None) for year in yearly],
)

# Casino hosts
theo = totals(sessions, venue, dollars("theo"))
ask(
    "What share of theo came back as comps, at each casino?",
    "comps sessions trips venues",
    f"WITH c AS (SELECT name, sum(value) n FROM comps x {AT_VENUE} GROUP BY 1),"
    f" s AS (SELECT name, sum(theo) n FROM sessions x {AT_VENUE} GROUP BY 1)"
    " SELECT name, round(100 * c.n / s.n, 1) FROM c JOIN s USING (name) ORDER BY 1",
    [(name, rounded(100 * value / theo[name], 1)) for name, value in totals(comps, venue, dollars("value")).items()],
)
ask(
    "What is the average daily theo?",
    "sessions",
    "SELECT round(sum(theo) / count(DISTINCT date(started_at)), 2) FROM sessions",
    [[rounded(sum(theo.values()) / len(days_played))]],
    NEVADA,
)
ask(
    "On which trips were the comps over three times the theo?",
    "comps sessions",
    "SELECT trip_id FROM comps c GROUP BY 1"
    " HAVING sum(value) > 3 * (SELECT total(theo) FROM sessions s WHERE s.trip_id = c.trip_id) ORDER BY 1",
    [
        [trip]
        for trip, value in totals(comps, field("trip_id"), dollars("value")).items()
        if value > 3 * sum(amount(s["theo"]) for s in sessions if s["trip_id"] == trip)
    ],
)
cutoff = datetime(2026, 12, 1) - timedelta(days=300)
ask(
    "Which of my players had not been in for 300 days on 1 December, and where do they live?",
    "leads",
    "SELECT player, zip FROM leads WHERE last_visit < date('2026-12-01', '-300 days') ORDER BY id",
    [(lead["player"], lead["zip"]) for lead in leads if datetime.strptime(lead["last_visit"], "%m/%d/%Y") < cutoff],
)
adt = totals(leads, field("tier"), dollars("adt"))
ask(
    "What share of my book's ADT is in each tier?",
    "leads",
    "SELECT tier, round(100 * sum(adt) / sum(sum(adt)) OVER (), 2) FROM leads GROUP BY 1 ORDER BY 1",
    [(tier, rounded(100 * total / sum(adt.values()))) for tier, total in adt.items()],
)
members = Counter(lead["tier"] for lead in leads)
ask(
    "How many players are above their tier's average ADT?",
    "leads",
    "SELECT count(*) FROM leads l WHERE adt > (SELECT avg(adt) FROM leads WHERE tier = l.tier)",
    [[sum(amount(lead["adt"]) > adt[lead["tier"]] / members[lead["tier"]] for lead in leads)]],
)

Path(__file__).with_name("questions.json").write_text("[\n" + ",\n".join(map(json.dumps, questions)) + "\n]\n")
