//! The examples' file readers, on files as other tools save them.

use crate::common::*;
use support::gltf_scene::GltfScene;
use support::obj;

const PLAIN: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\nf 1 3 4\n";

#[test]
fn obj_files_saved_in_other_ways_give_the_same_polygons() {
    let corners = [Vec3::ZERO, Vec3::X, vec3(1.0, 1.0, 0.0), Vec3::Y];
    let utf_16 = |to_bytes: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{PLAIN}").encode_utf16().flat_map(to_bytes).collect::<Vec<u8>>()
    };
    let variants = [
        PLAIN.into(),
        PLAIN.replace('\n', "\r\n").into(),
        PLAIN.replace('\n', "\r").into(),
        PLAIN.replace(' ', " \t").replace('\n', " # note\n\n").into(),
        format!("\u{feff}{PLAIN}").into(),
        [b"# caf\xe9\nmtllib missing.mtl\n", PLAIN.as_bytes()].concat(),
        PLAIN
            .replace(
                "f 1 3 4",
                "g other\nusemtl x\nvt 0 0\nvn 0 0 1\nl 1 2\nf -4/1/1 -2//1 \\\n -1/1",
            )
            .into(),
        PLAIN.replace(" 0\n", " 0e0 0.5 0.5 0.5\n").into(),
        utf_16(u16::to_le_bytes, "\u{feff}"),
        utf_16(u16::to_be_bytes, "\u{feff}"),
        utf_16(u16::to_le_bytes, ""),
    ];
    for bytes in variants {
        assert_eq!(
            obj::parse(&bytes).unwrap(),
            [corners.to_vec(), vec![corners[0], corners[2], corners[3]]],
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn broken_obj_files_name_the_line() {
    let message = |text: String| obj::parse(text.as_bytes()).unwrap_err().to_string();
    assert!(message(PLAIN.replace("v 1 1 0", "v 1,5 1 0")).starts_with("line 3"));
    assert!(message(PLAIN.replace("f 1 3 4", "f 1 3 9")).starts_with("line 6"));
    assert!(message("hello".into()).contains("no faces"));
}

#[test]
fn gltf_files_are_placed_or_refused() {
    let scene = r#"{"asset":{"version":"2.0"},"scenes":[{"nodes":[0]}],
        "nodes":[{"translation":[10,0,0],"children":[1]},{"scale":[-2,1,1],"mesh":0}],
        "meshes":[{"primitives":[{"attributes":{"POSITION":0}}]}],
        "accessors":[{"componentType":5126,"count":3,"type":"VEC3","min":[1,1,1],"max":[2,2,2]}]}"#;
    let read = |text: &str| {
        let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("scene.gltf");
        std::fs::write(&path, text).unwrap();
        GltfScene::read(&path).map(|scene| scene.boxes()).map_err(|error| error.to_string())
    };
    assert_eq!(
        [read(scene), read(&format!("\u{feff}{scene}"))],
        [(); 2].map(|()| Ok(vec![Aabb::new([6.0, 1.0, 1.0], [8.0, 2.0, 2.0])]))
    );
    let damage = [
        (r#""mesh":0"#, r#""children":[0]"#),
        (r#""mesh":0"#, r#""mesh":5"#),
        (r#""POSITION":0"#, r#""POSITION":4"#),
        (r#""min":[1,1,1]"#, r#""min":[3,1,1]"#),
        ("]}]}", ""),
    ];
    for broken in damage
        .map(|(from, to)| scene.replace(from, to))
        .into_iter()
        .chain([String::new(), "glTF\x02\0\0\0\0\0\0\0".into()])
    {
        assert!(read(&broken).unwrap_err().contains("scene.gltf: "));
    }
}
