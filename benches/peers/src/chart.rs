//! A chart of frame time against the share that moves, written to `motion.svg`.

use std::error::Error;

use plotters::prelude::*;
use support::workloads::{Layout, Pattern, Scene};

use crate::Run;
use crate::motion::{Outcome, Times, play};
use crate::report::{Table, cells, label};

const FILE: &str = "motion.svg";
const PERCENTAGES: [f64; 7] = [0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0];
const LINES: [(&str, RGBColor); 4] = [
    ("viewcull tree", RGBColor(0, 114, 178)),
    ("viewcull scan", RGBColor(0, 158, 115)),
    ("flat SIMD scan", RGBColor(230, 159, 0)),
    ("parry3d", RGBColor(120, 120, 120)),
];

/// The milliseconds of each of the [`LINES`], at each of the [`PERCENTAGES`].
type Panel = Vec<[f64; 4]>;

pub fn run(run: &Run) {
    let scene = Scene::generate(Layout::Uniform, run.sizes[run.sizes.len() - 1]);
    let mut table = Table::new(
        "Frame by the share that moves, milliseconds",
        "Moving | Tree | `scan` | Flat scan | parry3d | Tree, five views | `scan` | Flat scan | parry3d",
    );
    let (mut one_view, mut five_views) = (Panel::new(), Panel::new());
    for percentage in PERCENTAGES {
        let Outcome { batch, scan, flat, parry, .. } =
            play(run, &scene, (Pattern::Slow, percentage / 100.0));
        let means = |frame: fn(&Times) -> f64| {
            [&batch, &scan, &flat, &parry].map(|times| frame(times) * 1e3)
        };
        let (one, five) = (means(Times::one_view), means(Times::five_views));
        table.row(format!("{percentage}% | {} | {}", cells(&one, 1.0), cells(&five, 1.0)));
        one_view.push(one);
        five_views.push(five);
    }
    table.print();
    if !run.quick {
        let title = format!("A frame of moves and culls: {} objects", label(&scene));
        draw(&title, [("One view", one_view), ("Five views", five_views)]).expect(FILE);
        eprintln!("wrote {FILE}");
    }
}

fn draw(title: &str, panels: [(&str, Panel); 2]) -> Result<(), Box<dyn Error>> {
    let times = || panels.iter().flat_map(|(_, panel)| panel.as_flattened()).copied();
    let range = times().fold(f64::INFINITY, f64::min) / 1.5..times().fold(0.0, f64::max) * 1.5;
    let page = SVGBackend::new(FILE, (860, 380)).into_drawing_area();
    page.fill(&WHITE)?;
    let areas = page.titled(title, ("sans-serif", 22))?.split_evenly((1, 2));
    for (area, (caption, panel)) in areas.iter().zip(&panels) {
        let mut chart = ChartBuilder::on(area)
            .caption(*caption, ("sans-serif", 18))
            .margin(14)
            .margin_right(28)
            .x_label_area_size(42)
            .y_label_area_size(52)
            .build_cartesian_2d((0.0999..100.1).log_scale(), range.clone().log_scale())?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .label_style(("sans-serif", 15))
            .x_desc("Objects that move")
            .y_desc("Milliseconds")
            .x_label_formatter(&|share| format!("{}%", *share as f32))
            .y_label_formatter(&|time| (*time as f32).to_string())
            .draw()?;
        for (line, (name, colour)) in LINES.into_iter().enumerate() {
            let points = PERCENTAGES.into_iter().zip(panel.iter().map(|times| times[line]));
            let style = colour.stroke_width(3);
            chart
                .draw_series(LineSeries::new(points, style))?
                .label(name)
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
        }
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::LowerRight)
            .label_font(("sans-serif", 15))
            .background_style(WHITE)
            .draw()?;
    }
    Ok(page.present()?)
}
