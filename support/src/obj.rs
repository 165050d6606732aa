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
    let mut unread = geometry.as_bytes();
    let no_materials = |_: &Path| Ok(Default::default());
    let outcome = tobj::load_obj_buf(&mut unread, &tobj::LoadOptions::default(), no_materials);
    let (models, _) = outcome.map_err(|error| match error {
        tobj::LoadError::FaceVertexOutOfBounds => "a face has a vertex that is not there".into(),
        // The parser stops at the end of the bad line.
        _ => format!("line {}: {error}", geometry[..geometry.len() - unread.len()].lines().count()),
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

/// The vertex and face statements on their own lines, with only what gives positions. So nothing else
/// in the file can make the reading fail.
fn geometry_lines(text: &str) -> String {
    let mut lines = text.lines().map(|line| line.split('#').next().unwrap_or("").trim_end());
    let mut geometry = String::new();
    while let Some(line) = lines.next() {
        let mut line_ends = 1;
        // A comment or a name may end in a backslash too, as a Windows path does.
        if let Some(keyword @ ("v" | "f")) = line.trim_end_matches('\\').split_whitespace().next() {
            let mut statement = line.to_owned();
            while let Some(start) = statement.strip_suffix('\\') {
                statement = format!("{start} {}", lines.next().unwrap_or(""));
                line_ends += 1;
            }
            let words = statement.split_whitespace().skip(1);
            let positions: Vec<&str> = match keyword {
                "v" => words.take(3).collect(),
                _ => words.filter_map(|corner| corner.split('/').next()).collect(),
            };
            geometry += &format!("{keyword} {}", positions.join(" "));
        }
        geometry += &"\n".repeat(line_ends);
    }
    geometry
}
