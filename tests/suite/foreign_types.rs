//! Handles as numbers, and meshes in other crates' types.

use support::maze::Maze;
use support::mesh::Mesh;

use crate::common::*;

#[test]
fn handles_survive_as_numbers_and_no_other_number_names_an_object() {
    let (random, mut tree) = (&mut seeded(1), Octree::new());
    let mut issued = Vec::new();
    for value in 0..2000 {
        issued.push((tree.insert(cube(Vec3::ZERO, 1.0), value).unwrap(), value));
        tree.remove(issued[random.random_range(..issued.len())].0);
    }
    for &(handle, _) in &issued {
        let bits = handle.to_bits();
        assert_eq!(Handle::from_bits(bits), handle);
        for damaged in [bits ^ 1 << 32, bits & 0xffff_ffff, bits | 0xffff_ffff, 0, u64::MAX] {
            assert_refused(tree.set_layers(Handle::from_bits(damaged), 1), "stale");
        }
    }
    assert!(sorted(issued.iter().map(|(handle, _)| handle.to_bits())).is_sorted_by(|a, b| a < b));
    assert_eq!(Handle::from_bits(Handle::default().to_bits()), Handle::default());
}

fn check_mesh(
    mesh: &Mesh,
    vertices: &[impl IntoGlam<Vec3> + Copy],
    indices: &[impl TryInto<u32> + Copy],
) {
    assert_eq!(Occluder::from_mesh(vertices, indices), Ok(mesh.occluder()));
    assert_eq!(
        Occluder::simplified(vertices, indices, 30),
        Occluder::simplified(&mesh.vertices, &mesh.indices, 30)
    );
    let level = Level::from_mesh(vertices, indices).unwrap();
    let expected = Level::from_mesh(&mesh.vertices, &mesh.indices).unwrap();
    assert_eq!(level.stats(), expected.stats());
    assert_eq!(level.extent(), expected.extent());
}

#[test]
fn meshes_come_as_arrays_with_any_indices() {
    for seed in 0..4 {
        let mesh = Mesh::from_polygons(&Maze::new(3, 4, seed).polygons());
        let arrays: Vec<[f32; 3]> = mesh.vertices.iter().map(Vec3::to_array).collect();
        let short: Vec<u16> = mesh.indices.iter().map(|&index| index as u16).collect();
        check_mesh(&mesh, &arrays, &short);
        check_mesh(&mesh, &arrays, &mesh.indices);
        #[cfg(feature = "mint")]
        check_mesh(&mesh, &arrays.into_iter().map(mint::Point3::from).collect::<Vec<_>>(), &short);
    }
}

#[test]
fn bad_meshes_are_refused_in_any_type() {
    let vertices = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
    for (indices, words) in [
        (&[0i64, 1, 2, 0, 1, 3][..], "triangle 1 has an index past"),
        (&[0, 1, -2], "triangle 0 has an index that is negative"),
        (&[0, 1, 1 << 32], "triangle 0 has an index that is negative or too large"),
        (&[0, 1], "fewer than three"),
    ] {
        assert_refused(Occluder::from_mesh(&vertices, indices), words);
        assert_refused(Level::from_mesh(&vertices, indices), words);
    }
    assert_refused(Occluder::from_mesh(&[[f32::NAN; 3]], &[0u16; 3]), "vertex 0");
    let too_many = vec![0u16; 3 << 20 | 3];
    assert_refused(Occluder::from_mesh(&vertices, &too_many), "1048576");
    assert_refused(Level::from_mesh(&vertices, &too_many), "1048576");
}

#[cfg(feature = "mint")]
#[test]
fn a_mint_matrix_is_a_transform() {
    let transform = any_placement(&mut seeded(2), DVec3::splat(1e11));
    let matrix = mint::ColumnMatrix3x4::from(transform.to_cols_array());
    assert_eq!(matrix.into_transform(), transform);
}
