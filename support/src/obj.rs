//! Reading the polygons of an OBJ file.

use std::path::Path;

use viewcull::glam::Vec3;

use crate::Result;

/// Every face, in the file's order.
pub fn read(path: &Path) -> Result<Vec<Vec<Vec3>>> {
    crate::read_file(path, |bytes| parse(&bytes))
}

pub fn parse(bytes: &[u8]) -> Result<Vec<Vec<Vec3>>> {
    let text = crate::decode(bytes).replace("\r\n", "\n").replace('\r', "\n").replace("\\\n", " ");
    // Only the geometry is wanted, so nothing else in the file can make it fail.
    let mut geometry = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        let mut words = line.split('#').next().unwrap_or("").split_whitespace();
        match words.next() {
            Some("v") => geometry
                .push((number, format!("v {}\n", words.take(3).collect::<Vec<&str>>().join(" ")))),
            Some("f") => geometry.push((
                number,
                format!(
                    "f {}\n",
                    words
                        .filter_map(|corner| corner.split('/').next())
                        .collect::<Vec<&str>>()
                        .join(" ")
                ),
            )),
            _ => {}
        }
    }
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
