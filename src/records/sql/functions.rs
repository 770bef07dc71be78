//! SQL functions that make money come out right, and the mathematical ones that the bundled SQLite
//! leaves out.
//!
//! Amounts are floats, so `1200.10 - 1200.00` is slightly off, and a sum that should be 0 may be
//! above it. `sum`, `total` and `avg` are replaced with ones that take each value for the decimal
//! that it stands for, and add those exactly. `round` likewise rounds the decimal.

use bigdecimal::{BigDecimal, RoundingMode};
use rusqlite::{
    Connection, Error, Result,
    functions::{Aggregate, Context, FunctionFlags, WindowAggregate},
    types::{Value, ValueRef},
};

use crate::{
    records::number,
    util::{json, text},
};

const MICROS: i128 = 1_000_000;
/// The most error that a few operations leave in an amount of up to nine figures.
const NOISE: f64 = 5e-8;

pub fn register(connection: &Connection) -> Result<()> {
    let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC;
    for (name, measure) in [
        ("sum", Adding::Sum),
        ("total", Adding::Total),
        ("avg", Adding::Average),
    ] {
        connection.create_window_function(name, 1, flags, measure)?;
    }
    for arguments in [1, 2] {
        connection.create_scalar_function("round", arguments, flags, round)?;
    }
    let unary = [
        ("ceil", (|x| denoised(x).ceil()) as fn(f64) -> f64),
        ("ceiling", |x| denoised(x).ceil()),
        ("floor", |x| denoised(x).floor()),
        ("sqrt", f64::sqrt),
        ("ln", f64::ln),
        ("log10", f64::log10),
        ("exp", f64::exp),
    ];
    for (name, function) in unary {
        connection.create_scalar_function(name, 1, flags, move |call| {
            Ok(argument(call, 0)?.map(function))
        })?;
    }
    for name in ["pow", "power"] {
        connection.create_scalar_function(name, 2, flags, |call| {
            Ok(argument(call, 0)?
                .zip(argument(call, 1)?)
                .map(|(base, power)| base.powf(power)))
        })?;
    }
    Ok(())
}

/// `None` for NULL. Text that is no number is an error, where SQLite would take it for 0.
fn argument(call: &Context, index: usize) -> Result<Option<f64>> {
    match call.get_raw(index) {
        ValueRef::Null => Ok(None),
        ValueRef::Integer(whole) => Ok(Some(whole as f64)),
        ValueRef::Real(real) => Ok(Some(real)),
        ValueRef::Text(bytes) | ValueRef::Blob(bytes) => {
            let text = String::from_utf8_lossy(bytes);
            let read = number::read(&text)
                .ok()
                .and_then(|read| number::written(&read).parse().ok());
            read.map(Some).ok_or_else(|| {
                let text = json::quote(&text::clip(&text, 40));
                Error::UserFunctionError(format!("{text} is not a number").into())
            })
        }
    }
}

/// The value in millionths, if it is a decimal of up to six places but for noise.
fn micros(value: f64) -> Option<i128> {
    let scaled = (value * MICROS as f64).round();
    let error = (scaled / MICROS as f64 - value).abs();
    (value.abs() < 9e9 && error <= NOISE).then_some(scaled as i128)
}

fn denoised(value: f64) -> f64 {
    micros(value).map_or(value, |micros| micros as f64 / MICROS as f64)
}

/// Halves go away from zero.
fn round(call: &mut Context) -> Result<Option<f64>> {
    let places = if call.len() > 1 {
        argument(call, 1)?
    } else {
        Some(0.0)
    };
    let Some((value, places)) = argument(call, 0)?.zip(places) else {
        return Ok(None);
    };
    let rounded = denoised(value)
        .to_string()
        .parse::<BigDecimal>()
        .ok()
        .and_then(|decimal| {
            let places = (places as i64).clamp(-30, 30);
            number::written(&decimal.with_scale_round(places, RoundingMode::HalfUp))
                .parse()
                .ok()
        });
    Ok(rounded.or(Some(value)))
}

#[derive(Clone, Copy)]
enum Adding {
    Sum,
    Total,
    Average,
}

#[derive(Default)]
struct ExactSum {
    count: i64,
    /// How many of the values were not integers.
    reals: i64,
    micros: i128,
    /// The values that are no short decimals, such as thirds.
    rest: f64,
}

impl ExactSum {
    /// `sign` is -1 for a value that leaves a window.
    fn add(&mut self, call: &Context, sign: i8) -> Result<()> {
        let Some(value) = argument(call, 0)? else {
            return Ok(());
        };
        self.count += i64::from(sign);
        let exact = if let ValueRef::Integer(whole) = call.get_raw(0) {
            Some(i128::from(whole) * MICROS)
        } else {
            self.reals += i64::from(sign);
            micros(value)
        };
        match exact {
            Some(micros) => self.micros += i128::from(sign) * micros,
            None => self.rest += f64::from(sign) * value,
        }
        Ok(())
    }
}

impl Aggregate<ExactSum, Value> for Adding {
    fn init(&self, _: &mut Context) -> Result<ExactSum> {
        Ok(ExactSum::default())
    }

    fn step(&self, call: &mut Context, sum: &mut ExactSum) -> Result<()> {
        sum.add(call, 1)
    }

    fn finalize(&self, _: &mut Context, mut sum: Option<ExactSum>) -> Result<Value> {
        self.value(sum.as_mut())
    }
}

impl WindowAggregate<ExactSum, Value> for Adding {
    fn value(&self, sum: Option<&mut ExactSum>) -> Result<Value> {
        let Some(sum) = sum.filter(|sum| sum.count > 0) else {
            return Ok(if matches!(self, Self::Total) {
                Value::Real(0.0)
            } else {
                Value::Null
            });
        };
        let real = sum.micros as f64 / MICROS as f64 + sum.rest;
        Ok(match (self, i64::try_from(sum.micros / MICROS)) {
            (Self::Sum, Ok(whole)) if sum.reals == 0 => Value::Integer(whole),
            (Self::Sum | Self::Total, _) => Value::Real(real),
            (Self::Average, _) => Value::Real(denoised(real / sum.count as f64)),
        })
    }

    fn inverse(&self, call: &mut Context, sum: &mut ExactSum) -> Result<()> {
        sum.add(call, -1)
    }
}
