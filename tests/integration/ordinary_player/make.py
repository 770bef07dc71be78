"""Writes lists.json: the made-up records that `support/ordinary.rs` serves.

They are as an ordinary API would keep them: separate lists joined by ids, money as text, and times in UTC.
"""

import json
import random
from datetime import datetime, timedelta
from pathlib import Path

draw = random.Random(28)
VENUES = [
    ("Amber Mesa Resort", "NV"),
    ("Lantern Bay", "NJ"),
    ("Silver Heron", "MS"),
    ("Café Río Casino", "NM"),
    ("Pine Hollow", "CT"),
    ("The Copper Star", "NV"),
    ("Blue Kettle", "OK"),
]
GAMES = ["slots", "slots", "slots", "blackjack", "video poker", "craps", "poker"]


def dollars(cents):
    return f"${cents // 100:,}.{cents % 100:02}"


def plain(cents):
    return f"{cents // 100}.{cents % 100:02}"


def utc(moment):
    return moment.strftime("%Y-%m-%dT%H:%M:%SZ")


venues = [{"id": 9007199254740993 + n, "name": name, "state": state} for n, (name, state) in enumerate(VENUES)]

trips = []
for n in range(131):
    arrived = datetime(2023, 1, 6) + timedelta(days=n * 10 + draw.randrange(4))
    trips.append(
        {
            "id": f"t{n + 1:03}",
            "venue_id": draw.choice(venues[:6])["id"],
            "arrived": f"{arrived:%Y-%m-%d}",
            "left": f"{arrived + timedelta(days=draw.randrange(1, 4)):%Y-%m-%d}",
            "room": {"type": draw.choice(["king", "suite"]), "comped": draw.random() < 0.6},
            "tags": draw.choice([[], [], ["friends"], ["work", "solo"], ["solo"]]),
        }
    )

sessions = []
for _ in range(905):
    trip = draw.choice(trips[:-3])
    started = datetime.fromisoformat(trip["arrived"]) + timedelta(minutes=draw.randrange(16 * 60, 60 * 60))
    buy_in = draw.randrange(2, 60) * 2500 + draw.choice([0, 0, 10, 35])
    sessions.append(
        {
            "trip_id": trip["id"],
            "game": draw.choice(GAMES),
            "started_at": utc(started),
            "ended_at": utc(started + timedelta(minutes=draw.randrange(20, 300))),
            "buy_in": dollars(buy_in),
            "cash_out": dollars(draw.choice([0, draw.randrange(buy_in), draw.randrange(buy_in * 4)])),
            "theo": plain(draw.randrange(500, 30000)) if draw.random() < 0.95 else "",
        }
    )
sessions.sort(key=lambda session: session["started_at"], reverse=True)
sessions = [{"id": 905 - n} | session for n, session in enumerate(sessions)]
venue_of = {trip["id"]: trip["venue_id"] for trip in trips}

forms = []
for session in draw.sample(sessions, 139):
    won = datetime.fromisoformat(session["started_at"][:-1]) + timedelta(minutes=10)
    if draw.random() < 0.06:
        won += timedelta(days=5)
    winnings = draw.randrange(120000, 700000)
    forms.append(
        {
            "venue_id": venue_of[session["trip_id"]],
            "won_at": utc(won),
            "winnings": plain(winnings),
            "withheld": plain(winnings * 24 // 100) if draw.random() < 0.2 else None,
        }
    )
# Two are entered twice, and one is won on New Year's Eve in Nevada.
forms += [forms[7], forms[50], forms[0] | {"won_at": "2026-01-01T05:30:00Z"}]
forms.sort(key=lambda form: form["won_at"], reverse=True)
forms = [{"id": f"w{142 - n}"} | form for n, form in enumerate(forms)]

# These have no ids, and some are equal.
expenses = [
    {"trip_id": draw.choice(trips)["id"], "kind": kind, "amount": dollars(draw.choice([2000, draw.randrange(90000)]))}
    for kind in draw.choices(["travel", "food", "tips", "hotel"], k=263)
]
expenses.sort(key=lambda expense: (expense["trip_id"], expense["kind"]))
expenses[100] = expenses[99]

comps = [
    {
        "id": n + 1,
        "trip_id": draw.choice(trips)["id"],
        "kind": draw.choice(["room", "dining", "free play", "show"]),
        "value": draw.randrange(1000, 40000) / 100,
    }
    for n in range(311)
]

leads = [
    {
        "id": n + 1,
        "player": f"Made-up Player {n + 1}",
        "tier": draw.choice(["Copper", "Amber", "Summit"]),
        "adt": dollars(draw.randrange(5000, 300000)),
        "last_visit": f"{datetime(2026, 11, 30) - timedelta(days=draw.randrange(400)):%m/%d/%Y}",
        "zip": f"{draw.randrange(1000, 99999):05}",
    }
    for n in range(77)
]

LISTS = {
    "venues": venues,
    "trips": trips,
    "sessions": sessions,
    "forms": forms,
    "expenses": expenses,
    "comps": comps,
    "leads": leads,
}

if __name__ == "__main__":
    parts = [
        f'"{name}":[\n' + ",\n".join(json.dumps(row, separators=(",", ":")) for row in rows) + "\n]"
        for name, rows in LISTS.items()
    ]
    Path(__file__).with_name("lists.json").write_text("{" + ",\n".join(parts) + "}\n")
