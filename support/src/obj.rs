//! Reading the polygons of an OBJ file.

use std::path::Path;

use viewcull::glam::Vec3;

use crate::Result;

/// Every face, in the file's order.
pub fn read(path: &Path) -> Result<Vec<Vec<Vec3>>> {
    crate::read_file(path, |bytes| parse(&bytes))
}

pub fn parse(bytes: &[u8]) -> Result<Vec<Vec<Vec3>>> {
    let text = crate::decode(bytes).replace("\r\n", "\n").replace('\r', "\n");
    let geometry = geometry_lines(&text);
    let load = |lines: &[(usize, String)]| {
        let text: String = lines.iter().map(|(_, line)| line.as_str()).collect();
        tobj::load_obj_buf(&mut text.as_bytes(), &tobj::LoadOptions::default(), |_| {
            Ok(Default::default())
        })
    };
    let (models, _) = load(&geometry).map_err(|error| {
        // The parser does not say where, so the first bad line is found by halving.
        let counts: Vec<usize> = (1..geometry.len()).collect();
        let (number, line) = &geometry
            [counts.partition_point(|&count| load(&geometry[..count]).err() != Some(error))];
        format!("line {number}: {error}: {}", line.trim())
    })?;

    let mut polygons: Vec<Vec<Vec3>> = Vec::new();
    for mesh in models.iter().map(|model| &model.mesh) {
        let mut corners = mesh
            .indices
            .iter()
            .map(|&index| Vec3::from_slice(&mesh.positions[3 * index as usize..]));
        let triangles = vec![3; mesh.indices.len() / 3];
        let arities = if mesh.face_arities.is_empty() { &triangles } else { &mesh.face_arities };
        polygons
            .extend(arities.iter().map(|&arity| corners.by_ref().take(arity as usize).collect()));
    }
    if polygons.is_empty() { Err("no faces: is it an OBJ file?".into()) } else { Ok(polygons) }
}

/// The vertex and face statements, each after its line number, with only what gives positions. So
/// nothing else in the file can make the reading fail.
fn geometry_lines(text: &str) -> Vec<(usize, String)> {
    let uncommented = text.lines().map(|line| line.split('#').next().unwrap_or("").trim_end());
    let mut lines = (1..).zip(uncommented);
    let mut geometry = Vec::new();
    while let Some((number, line)) = lines.next() {
        // A comment or a name may end in a backslash too, as a Windows path does.
        let keyword = line.trim_end_matches('\\').split_whitespace().next();
        let Some(keyword @ ("v" | "f")) = keyword else { continue };
        let mut statement = line.to_owned();
        while let Some(start) = statement.strip_suffix('\\') {
            statement = format!("{start} {}", lines.next().map_or("", |(_, line)| line));
        }
        let words = statement.split_whitespace().skip(1);
        let positions: Vec<&str> = match keyword {
            "v" => words.take(3).collect(),
            _ => words.filter_map(|corner| corner.split('/').next()).collect(),
        };
        geometry.push((number, format!("{keyword} {}\n", positions.join(" "))));
    }
    geometry
}
