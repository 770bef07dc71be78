//! Dates as people and APIs write them: text goes in, and a span of days or a moment comes out.

use std::cmp::Ordering;

use jiff::{
    SignedDuration, Timestamp, ToSpan,
    civil::{Date, DateTime, ISOWeekDate, Time, Weekday},
    tz::Offset,
};

const MAX_BYTES: usize = 64;
/// Outside these, four digits are more likely an id than a year. A date with its day may be in any
/// year.
const PLAUSIBLE_YEARS: std::ops::Range<i16> = 1900..2200;
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
pub const WEEKDAYS: [&str; 7] = [
    "Monday",
    "Tuesday",
    "Wednesday",
    "Thursday",
    "Friday",
    "Saturday",
    "Sunday",
];

/// A year, quarter, month, week or day, or a moment in a day.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct When {
    first: Date,
    last: Date,
    time: Option<Time>,
    /// How far its clock is ahead of UTC, if it says.
    offset: Option<SignedDuration>,
}

/// Which comes first in `03/01/2025`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DayOrder {
    MonthFirst,
    DayFirst,
}

#[derive(Debug, PartialEq, Eq)]
pub enum NotADate {
    /// With the month first, and with the day first.
    TwoWays(Date, Date),
    /// Such as `3/15/25`, where any of the numbers may be the year.
    ShortYear,
    No,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Period {
    Year,
    Quarter,
    Month,
    Week,
    Day,
    Weekday,
}

impl Period {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name.trim().to_ascii_lowercase().as_str() {
            "year" => Self::Year,
            "quarter" => Self::Quarter,
            "month" => Self::Month,
            "week" => Self::Week,
            "day" => Self::Day,
            "weekday" => Self::Weekday,
            _ => return None,
        })
    }
}

impl When {
    fn days(first: Date, last: Date) -> Self {
        Self {
            first,
            last,
            time: None,
            offset: None,
        }
    }

    /// The period of this kind that holds a day.
    fn around(day: Date, period: Period) -> Option<Self> {
        Some(match period {
            Period::Year => Self::days(day.first_of_year(), day.last_of_year()),
            Period::Quarter => {
                let month = (day.month() - 1) / 3 * 3 + 1;
                let last = Date::new(day.year(), month + 2, 1).ok()?.last_of_month();
                Self::days(Date::new(day.year(), month, 1).ok()?, last)
            }
            Period::Month => Self::days(day.first_of_month(), day.last_of_month()),
            Period::Week => {
                let monday = day
                    .checked_sub(day.weekday().to_monday_zero_offset().days())
                    .ok()?;
                Self::days(monday, monday.checked_add(6.days()).ok()?)
            }
            Period::Day | Period::Weekday => Self::days(day, day),
        })
    }

    /// The period that holds it, by its date as written, and that period's name. `None` if it spans
    /// several.
    pub fn period(&self, period: Period) -> Option<(Self, String)> {
        let day = self.first;
        let around = Self::around(day, period).filter(|around| around.last >= self.last)?;
        let week = day.iso_week_date();
        let name = match period {
            Period::Year => format!("{:04}", day.year()),
            Period::Quarter => format!("{:04}-Q{}", day.year(), (day.month() + 2) / 3),
            Period::Month => format!("{:04}-{:02}", day.year(), day.month()),
            Period::Week => format!("{:04}-W{:02}", week.year(), week.week()),
            Period::Day => day.to_string(),
            Period::Weekday => (*WEEKDAYS.get(self.weekday())?).to_owned(),
        };
        Some((around, name))
    }

    pub fn has_a_time(&self) -> bool {
        self.time.is_some()
    }

    /// How far its clock is ahead of UTC, if it says.
    pub fn offset_minutes(&self) -> Option<i64> {
        self.offset.map(|offset| offset.as_mins())
    }

    /// `None` unless it has a time and a zone.
    pub fn moment(&self) -> Option<Timestamp> {
        self.offset?;
        Offset::UTC.to_timestamp(self.start()).ok()
    }

    /// As SQLite writes dates, by its own clock. A longer span has its period's name.
    pub fn iso(&self) -> String {
        if let Some(time) = self.time {
            return format!("{} {time}", self.first);
        }
        let periods = [
            Period::Day,
            Period::Week,
            Period::Month,
            Period::Quarter,
            Period::Year,
        ];
        let period = periods.into_iter().find_map(|period| self.period(period));
        period.map(|(_, name)| name).unwrap_or_default()
    }

    /// 0 for Monday.
    pub fn weekday(&self) -> usize {
        usize::from(self.first.weekday().to_monday_zero_offset().unsigned_abs())
    }

    /// Where this stands beside `wanted`. Inside it counts as equal. `None` if it is partly inside.
    ///
    /// Two moments compare as moments, or by their clocks if either has no zone. Otherwise the days
    /// as written count.
    pub fn compare(&self, wanted: &Self) -> Option<Ordering> {
        if let (Some(own), Some(other)) = (self.time, wanted.time) {
            return Some(if self.offset.is_some() && wanted.offset.is_some() {
                self.start().cmp(&wanted.start())
            } else {
                (self.first, own).cmp(&(wanted.first, other))
            });
        }
        if self.last < wanted.first {
            Some(Ordering::Less)
        } else if self.first > wanted.last {
            Some(Ordering::Greater)
        } else {
            (self.first >= wanted.first && self.last <= wanted.last).then_some(Ordering::Equal)
        }
    }

    /// What it is grouped and sorted by: its start, and its last day unless it is a moment.
    pub fn key(&self) -> (DateTime, Option<Date>) {
        (self.start(), self.time.is_none().then_some(self.last))
    }

    /// In UTC, if it has a zone.
    fn start(&self) -> DateTime {
        self.first
            .to_datetime(self.time.unwrap_or_default())
            .saturating_sub(self.offset.unwrap_or_default())
    }
}

/// `order` is how the field's other values are written, if that is known.
pub fn read(text: &str, order: Option<DayOrder>) -> Result<When, NotADate> {
    let text = text.trim();
    if text.len() > MAX_BYTES || !text.is_ascii() || !text.contains(|c: char| c.is_ascii_digit()) {
        return Err(NotADate::No);
    }
    let text = text.to_ascii_lowercase();
    let (days, clock) = split_off_clock(&text);
    let when = read_days(days, order)?;
    if clock.is_empty() {
        return Ok(when);
    }
    if when.first != when.last {
        return Err(NotADate::No);
    }
    let (time, offset) = read_clock(clock).ok_or(NotADate::No)?;
    Ok(When {
        time: Some(time),
        offset,
        ..when
    })
}

/// The order that a date such as `12/31/2025` proves. `None` if it proves none.
pub fn order_shown_by(text: &str) -> Option<DayOrder> {
    let mut numbers = text
        .trim()
        .splitn(3, ['/', '-', '.'])
        .map(|part| part.parse::<u8>().ok());
    let order = match (numbers.next()??, numbers.next()??) {
        (..=12, 13..) => DayOrder::MonthFirst,
        (13.., ..=12) => DayOrder::DayFirst,
        _ => return None,
    };
    read(text, None).is_ok().then_some(order)
}

/// 0 for Monday, from the name or its first three or more letters.
pub fn weekday_named(text: &str) -> Option<usize> {
    position_of_name(&WEEKDAYS, text.trim())
}

fn position_of_name(names: &[&str], start: &str) -> Option<usize> {
    let starts_so = |name: &&str| {
        name.get(..start.len())
            .is_some_and(|own| own.eq_ignore_ascii_case(start))
    };
    if start.len() < 3 {
        None
    } else {
        names.iter().position(starts_so)
    }
}

/// The text before the time of day, and the time with its zone, which is empty if there is none.
fn split_off_clock(text: &str) -> (&str, &str) {
    let Some((before, _)) = text.split_once(':') else {
        return (text, "");
    };
    let (days, clock) = text.split_at(before.trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let days = days.trim_end();
    (
        days.strip_suffix(" at")
            .or(days.strip_suffix('t'))
            .unwrap_or(days),
        clock,
    )
}

#[derive(Clone, Copy, PartialEq)]
enum Token {
    /// Of four digits.
    Year(i16),
    /// Of one or two digits.
    Number(i8),
    Month(i8),
    QuarterMark,
    WeekMark,
}

/// `None` if any word cannot be part of a date. A leading weekday and ordinal endings are skipped.
fn tokens(text: &str) -> Option<Vec<Token>> {
    let mut tokens = Vec::new();
    for mut rest in text.split([' ', '-', '/', '.', ',']) {
        while let Some(first) = rest.chars().next() {
            let end = rest
                .find(|c: char| c.is_ascii_digit() != first.is_ascii_digit())
                .unwrap_or(rest.len());
            let (word, after) = rest.split_at(end);
            rest = after;
            let follows_a_number = matches!(tokens.last(), Some(Token::Number(_)));
            tokens.push(match word {
                _ if first.is_ascii_digit() && word.len() == 4 => Token::Year(word.parse().ok()?),
                _ if first.is_ascii_digit() && word.len() <= 2 => Token::Number(word.parse().ok()?),
                "q" => Token::QuarterMark,
                "w" => Token::WeekMark,
                "st" | "nd" | "rd" | "th" | "of" if follows_a_number => continue,
                _ if tokens.is_empty() && weekday_named(word).is_some() => continue,
                _ => Token::Month(i8::try_from(position_of_name(&MONTHS, word)? + 1).ok()?),
            });
        }
    }
    Some(tokens)
}

/// Reads a date without a time: a year, quarter, month, week or day.
fn read_days(text: &str, order: Option<DayOrder>) -> Result<When, NotADate> {
    use Token::{Month, Number, QuarterMark, WeekMark, Year};
    let day = |year, month, day| Date::new(year, month, day).ok();
    let span = |year: i16, month: i8, period| {
        if PLAUSIBLE_YEARS.contains(&year) {
            When::around(day(year, month, 1)?, period)
        } else {
            None
        }
    };
    let one_day = |day: Option<Date>| day.map(|day| When::days(day, day));
    let when = match *tokens(text).ok_or(NotADate::No)?.as_slice() {
        [Year(year)] if text.len() == 4 => span(year, 1, Period::Year),
        // With a point, it is a number.
        [Year(_), Number(_)] | [Number(_), Year(_)] if text.contains(['.', ',', ' ']) => None,
        [Year(year), Number(month) | Month(month)] | [Number(month) | Month(month), Year(year)] => {
            span(year, month, Period::Month)
        }
        [Year(year), QuarterMark, Number(quarter @ 1..=4)]
        | [QuarterMark, Number(quarter @ 1..=4), Year(year)] => {
            span(year, quarter * 3, Period::Quarter)
        }
        [Year(year), WeekMark, Number(week)] => ISOWeekDate::new(year, week, Weekday::Monday)
            .ok()
            .and_then(|week| When::around(week.date(), Period::Week)),
        [Year(year), Number(month) | Month(month), Number(number)]
        | [Month(month), Number(number), Year(year)]
        | [Number(number), Month(month), Year(year)] => one_day(day(year, month, number)),
        [Number(first), Number(second), Year(year)] => {
            match (day(year, first, second), day(year, second, first), order) {
                (Some(one), Some(other), None) if one != other => {
                    return Err(NotADate::TwoWays(one, other));
                }
                (Some(_), day_first @ Some(_), Some(DayOrder::DayFirst)) => one_day(day_first),
                (month_first, day_first, _) => one_day(month_first.or(day_first)),
            }
        }
        [Number(_) | Month(_), Number(_) | Month(_), Number(_)] if !text.contains('.') => {
            return Err(NotADate::ShortYear);
        }
        _ => None,
    };
    when.ok_or(NotADate::No)
}

/// Such as `23:30`, `11:30 pm est` or `23:30:00.5-07:00`.
fn read_clock(text: &str) -> Option<(Time, Option<SignedDuration>)> {
    let (digits, rest) = text.split_at(
        text.find(|c: char| !c.is_ascii_digit() && !":.".contains(c))
            .unwrap_or(text.len()),
    );
    let (hour, from_minutes) = digits.split_once(':')?;
    let (hour, rest) = (hour.parse::<u8>().ok()?, rest.trim_start());
    let (hour, zone) = match (rest.strip_prefix("am"), rest.strip_prefix("pm")) {
        (Some(zone), _) if hour <= 12 => (hour % 12, zone),
        (_, Some(zone)) if hour <= 12 => (hour % 12 + 12, zone),
        _ => (hour, rest),
    };
    let time = format!("{hour:02}:{from_minutes}").parse().ok()?;
    // A zone's name may follow its offset, in brackets.
    let zone = zone.split(['[', '(']).next()?.trim();
    if zone.is_empty() {
        return Some((time, None));
    }
    Some((time, Some(read_offset(zone)?)))
}

/// Such as `z`, `utc`, `pdt`, `+0530` or `gmt-7`.
fn read_offset(zone: &str) -> Option<SignedDuration> {
    let zone = zone
        .strip_prefix("utc")
        .or(zone.strip_prefix("gmt"))
        .unwrap_or(zone);
    let minutes = match zone.as_bytes() {
        b"" | b"z" => 0,
        // The U.S. zones, from EST to PDT.
        [place, season @ (b's' | b'd'), b't'] => {
            let hours_behind =
                5 + b"ecmp".iter().position(|known| known == place)? - usize::from(*season == b'd');
            -60 * i64::try_from(hours_behind).ok()?
        }
        [sign @ (b'+' | b'-'), ..] => {
            let digits = zone.get(1..)?;
            let (hours, minutes) = match digits.split_once(':') {
                Some(parts) => parts,
                None if digits.len() == 4 => digits.split_at(2),
                None => (digits, "0"),
            };
            let (hours @ ..24, minutes @ ..60) =
                (hours.parse::<u8>().ok()?, minutes.parse::<u8>().ok()?)
            else {
                return None;
            };
            (i64::from(hours) * 60 + i64::from(minutes)) * if *sign == b'-' { -1 } else { 1 }
        }
        _ => return None,
    };
    Some(SignedDuration::from_mins(minutes))
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[track_caller]
    fn check_days(text: &str, first: &str, last: &str) {
        let when = read(text, None).unwrap();
        assert_eq!(
            (
                when.first.to_string().as_str(),
                when.last.to_string().as_str()
            ),
            (first, last)
        );
    }

    #[track_caller]
    fn check_in_utc(text: &str, expected: &str) {
        assert_eq!(read(text, None).unwrap().start().to_string(), expected);
    }

    #[test]
    fn a_day_is_read_in_each_usual_form() {
        for text in [
            "2025-3-15",
            "2025/03/15",
            "3/15/2025",
            "15.03.2025",
            "Sat, March 15th, 2025",
            "15 Mar 2025",
        ] {
            check_days(text, "2025-03-15", "2025-03-15");
        }
    }

    #[test]
    fn a_longer_period_is_a_span() {
        check_days("2024", "2024-01-01", "2024-12-31");
        check_days("Q1 2024", "2024-01-01", "2024-03-31");
        check_days("February 2024", "2024-02-01", "2024-02-29");
        check_days("2026-W01", "2025-12-29", "2026-01-04");
    }

    #[test]
    fn a_moment_keeps_its_zone() {
        check_in_utc("2025-03-15T23:30:00-07:00", "2025-03-16T06:30:00");
        check_in_utc("2025-03-15 23:30:00.5+0530", "2025-03-15T18:00:00.5");
        check_in_utc("March 15, 2025 at 12:05 am PDT", "2025-03-15T07:05:00");
        check_in_utc("Sat, 15 Mar 2025 23:30:00 GMT", "2025-03-15T23:30:00");
    }

    #[test]
    fn a_date_that_reads_two_ways_needs_its_fields_order() {
        assert_eq!(
            read("03/01/2025", None),
            Err(NotADate::TwoWays(date(2025, 3, 1), date(2025, 1, 3)))
        );
        assert_eq!(
            read("03/01/2025", order_shown_by("31/12/2025"))
                .unwrap()
                .first,
            date(2025, 1, 3)
        );
        assert_eq!(read("3/15/25", None), Err(NotADate::ShortYear));
    }

    #[test]
    fn anything_else_is_no_date() {
        for text in [
            "2025-02-30",
            "2025-13",
            "March",
            "soon 2025",
            "1234-5",
            "2025.03",
            "2025-03-15T25:00",
            "12:30",
        ] {
            assert_eq!(read(text, None), Err(NotADate::No), "{text}");
        }
    }

    #[test]
    fn a_period_goes_by_the_date_as_written() {
        let when = read("2024-12-31T23:30:00-08:00", None).unwrap();
        let periods = [
            Period::Year,
            Period::Quarter,
            Period::Month,
            Period::Week,
            Period::Day,
            Period::Weekday,
        ];
        let names = periods.map(|period| when.period(period).unwrap().1);
        assert_eq!(
            names,
            [
                "2024",
                "2024-Q4",
                "2024-12",
                "2025-W01",
                "2024-12-31",
                "Tuesday"
            ]
        );
        assert_eq!(read("2024-12", None).unwrap().period(Period::Day), None);
    }
}
