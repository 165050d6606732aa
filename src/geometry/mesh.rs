//! Indexed triangle meshes.

use glam::Vec3;

use crate::Error;

/// The triangles of a mesh, if its indices come in threes and are in range.
pub(crate) fn triangles<'a>(
    vertices: &'a [Vec3],
    indices: &'a [u32],
) -> Result<impl Iterator<Item = [Vec3; 3]> + 'a, Error> {
    let (triangles, []) = indices.as_chunks::<3>() else {
        return Err(Error::element("triangle", indices.len() / 3, "has fewer than three indices"));
    };
    if let Some(position) = indices.iter().position(|&index| index as usize >= vertices.len()) {
        return Err(Error::element("triangle", position / 3, "has an index past the last vertex"));
    }
    Ok(triangles
        .iter()
        .map(|&[a, b, c]| [vertices[a as usize], vertices[b as usize], vertices[c as usize]]))
}
