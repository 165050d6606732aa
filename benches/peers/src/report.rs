//! Markdown tables.

use support::workloads::Scene;

pub struct Table {
    title: &'static str,
    lines: Vec<String>,
}

impl Table {
    /// `columns` and every row are separated by ` | `.
    pub fn new(title: &'static str, columns: &str) -> Self {
        eprintln!("{title}");
        Self {
            title,
            lines: vec![
                format!("| {columns} |"),
                format!("|{}", "---|".repeat(columns.split('|').count())),
            ],
        }
    }

    pub fn row(&mut self, cells: String) {
        eprintln!("  {cells}");
        self.lines.push(format!("| {cells} |"));
    }

    pub fn print(self) {
        println!("### {}\n\n{}\n", self.title, self.lines.join("\n"));
    }
}

/// A number to about three figures.
pub fn figure(value: f64) -> String {
    format!("{value:.*}", if value < 9.995 { 2 } else { usize::from(value < 99.95) })
}

/// Seconds, multiplied by `scale`, as cells.
pub fn cells(seconds: &[f64], scale: f64) -> String {
    seconds.iter().map(|time| figure(time * scale)).collect::<Vec<String>>().join(" | ")
}

pub fn label(scene: &Scene) -> String {
    match scene.boxes.len() {
        count if count % 1_000_000 == 0 => format!("{} {}M", scene.name, count / 1_000_000),
        count if count % 1000 == 0 => format!("{} {}k", scene.name, count / 1000),
        count => format!("{} {count}", scene.name),
    }
}

pub fn least(times: &[f64]) -> f64 {
    times.iter().copied().fold(f64::INFINITY, f64::min)
}
