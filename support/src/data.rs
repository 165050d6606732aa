//! The real scenes and levels, which are kept outside the project.

use std::path::PathBuf;

use viewcull::Aabb;
use viewcull::glam::Vec3;

/// A file in the folder that `VIEWCULL_DATA` names, if that is set.
pub fn find(name: &str) -> Option<PathBuf> {
    std::env::var_os("VIEWCULL_DATA").map(|folder| PathBuf::from(folder).join(name))
}

/// A file in the folder that `VIEWCULL_DATA` must name.
pub fn path(name: &str) -> PathBuf {
    find(name).expect("set VIEWCULL_DATA to the folder of test data")
}

/// The numbers on each line of a table. Comments, headings and words are passed over.
pub fn table(name: &str) -> Vec<Vec<f32>> {
    let text =
        std::fs::read_to_string(path(name)).unwrap_or_else(|error| panic!("{name}: {error}"));
    let rows = text.lines().filter(|line| !line.starts_with('#'));
    let rows =
        rows.map(|line| line.split([',', ' ']).filter_map(|field| field.parse().ok()).collect());
    rows.filter(|row: &Vec<f32>| !row.is_empty()).collect()
}

/// The boxes of a `.boxes.csv` file.
pub fn boxes(name: &str) -> Vec<Aabb> {
    table(name)
        .iter()
        .map(|row| Aabb::new(Vec3::from_slice(&row[2..]), Vec3::from_slice(&row[5..])))
        .collect()
}
