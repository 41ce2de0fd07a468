//! Prints the results as a Markdown table, a row at a time.

use crate::contest::Side;
use crate::job::{Expect, Row};
use crate::options::Options;
use crate::parallel;
use crate::stopwatch::Sample;

const HEADINGS: [&str; 10] = [
    "Job",
    "Tool",
    "Time",
    "Noise",
    "CPU time",
    "Main thread",
    "Longest serial",
    "Peak memory",
    "Ratio (range)",
    "CPU ratio",
];
const WIDTHS: [usize; 10] = [33, 22, 11, 6, 11, 11, 14, 11, 24, 9];
/// The columns before this one hold text, and the others figures.
const FIRST_FIGURE: usize = 2;

pub fn print_heading(options: &Options) {
    println!(
        "Scale {}, {} cores, medians of {} runs. A ratio is that line's time divided by depack's.\n",
        options.scale,
        parallel::cores(),
        options.runs,
    );
    print_line(&HEADINGS.map(String::from));
    print_line(&WIDTHS.map(|width| "-".repeat(width)));
}

pub fn print_row(row: &Row, sides: &[Side]) {
    let depack = &sides[0];
    for (number, side) in sides.iter().enumerate() {
        let job = if number == 0 { row.name } else { "" };
        let mut cells = vec![job.to_owned(), label(side)];

        if let Some(failure) = &side.failure {
            eprintln!("error: {}: {}: {failure:#}", row.name, side.label);
            cells.push("FAILED".to_owned());
        } else {
            cells.extend(figures(side));
            if number > 0 && depack.failure.is_none() {
                cells.push(ratio(&side.samples, &depack.samples));
                cells.push(cpu_ratio(&side.samples, &depack.samples));
            }
        }
        print_line(&cells);
    }
}

fn label(side: &Side) -> String {
    match side.expect {
        Expect::Unchecked => format!("{} (unchecked)", side.label),
        _ => side.label.to_owned(),
    }
}

/// A figure that was not measured is left blank.
fn figures(side: &Side) -> [String; 6] {
    let samples = &side.samples;
    let time = Spread::of(samples.iter().map(|sample| sample.seconds));
    let cpu_time = Spread::of(samples.iter().filter_map(|sample| sample.cpu_seconds));
    let share = Spread::of(samples.iter().filter_map(main_thread_share));
    let stretch = side.serial_stretch;
    let peak = samples.iter().filter_map(|sample| sample.peak_bytes).max();
    let noise = time.filter(|_| samples.len() > 1).map(Spread::noise);

    let cells = [
        time.map(|time| milliseconds(time.median)),
        noise.map(|noise| format!("{:.0}%", 100.0 * noise)),
        cpu_time.map(|time| milliseconds(time.median)),
        share.map(|share| format!("{:.0}%", 100.0 * share.median)),
        stretch.map(|stretch| milliseconds(stretch.as_secs_f64())),
        peak.map(|bytes| format!("{} MiB", bytes.div_ceil(1 << 20))),
    ];
    cells.map(Option::unwrap_or_default)
}

fn main_thread_share(sample: &Sample) -> Option<f64> {
    Some(sample.main_thread_seconds? / sample.cpu_seconds?)
}

/// Each run is compared with depack's run of the same round.
fn ratio(theirs: &[Sample], ours: &[Sample]) -> String {
    let rounds = theirs.iter().zip(ours);
    match Spread::of(rounds.map(|(theirs, ours)| theirs.seconds / ours.seconds)) {
        Some(Spread {
            least,
            median,
            most,
        }) => format!("{median:.2}x ({least:.2}-{most:.2})"),
        None => String::new(),
    }
}

fn cpu_ratio(theirs: &[Sample], ours: &[Sample]) -> String {
    let rounds = theirs.iter().zip(ours);
    let ratios = rounds.filter_map(|(theirs, ours)| Some(theirs.cpu_seconds? / ours.cpu_seconds?));
    match Spread::of(ratios) {
        Some(ratio) => format!("{:.2}x", ratio.median),
        None => String::new(),
    }
}

fn milliseconds(seconds: f64) -> String {
    format!("{:.1} ms", 1e3 * seconds)
}

fn print_line(cells: &[String]) {
    for (column, width) in WIDTHS.into_iter().enumerate() {
        let cell = cells.get(column).map_or("", String::as_str);
        if column < FIRST_FIGURE {
            print!("| {cell:<width$} ");
        } else {
            print!("| {cell:>width$} ");
        }
    }
    println!("|");
}

#[derive(Clone, Copy)]
struct Spread {
    least: f64,
    median: f64,
    most: f64,
}

impl Spread {
    fn of(values: impl Iterator<Item = f64>) -> Option<Spread> {
        let mut values: Vec<f64> = values.collect();
        values.sort_by(f64::total_cmp);
        let last = values.len().checked_sub(1)?;
        Some(Spread {
            least: values[0],
            median: values[last / 2].midpoint(values[last.div_ceil(2)]),
            most: values[last],
        })
    }

    /// Half the range, as a share of the median.
    fn noise(self) -> f64 {
        (self.most - self.least) / 2.0 / self.median
    }
}
