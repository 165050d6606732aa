//! Indexed triangle meshes.

use alloc::vec::Vec;

use glam::Vec3;

use crate::{Error, IntoGlam};

/// A mesh's vertices and indices, in the library's own types.
pub(crate) fn converted(
    vertices: &[impl IntoGlam<Vec3> + Copy],
    indices: &[impl TryInto<u32> + Copy],
) -> Result<(Vec<Vec3>, Vec<u32>), Error> {
    let mut converted = Vec::with_capacity(indices.len());
    for (position, &index) in indices.iter().enumerate() {
        let refusal =
            Error::element("triangle", position / 3, "has an index that is negative or too large");
        converted.push(index.try_into().or(Err(refusal))?);
    }
    Ok((vertices.iter().map(|vertex| vertex.into_glam()).collect(), converted))
}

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
