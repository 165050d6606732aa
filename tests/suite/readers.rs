//! The examples' file readers, on files as other tools save them.

use crate::common::*;
use serde_json::{Value, json};
use support::gltf_scene::GltfScene;
use support::obj;

const PLAIN: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\nf 1 3 4\n";

#[test]
fn obj_files_saved_in_other_ways_give_the_same_polygons() {
    let corners = [Vec3::ZERO, Vec3::X, vec3(1.0, 1.0, 0.0), Vec3::Y];
    let utf_16 = |to_bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{PLAIN}").encode_utf16().flat_map(to_bytes).collect::<Vec<u8>>()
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
        PLAIN.replace("f 1 3 4", "# from C:\\levels\\\nf 1 3 4").into(),
        PLAIN.replace("v 1 1 0", "mtllib C:\\levels\\\nv 1 1 0 # see D:\\").into(),
        PLAIN.replace("f 1 3 4", "f\\\n1 \\ \r\n3\\\n4 \\").into(),
        utf_16(u16::to_le_bytes),
        utf_16(u16::to_be_bytes),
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
    assert!(message(PLAIN.replace("f 1 3 4", "f 1 3 x")).starts_with("line 6"));
    assert!(message(PLAIN.replace("f 1 3 4", "f 1 3 9")).contains("vertex that is not there"));
    assert!(message(PLAIN.replace("3 4\nf 1 3 4", "\\\n3 4\nf 1 3 x")).starts_with("line 7"));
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

/// A scene of one triangle in the unit cube, at x = 1.5. Accessor 1 moves its second vertex up by ten.
fn triangle_scene() -> Value {
    json!({
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0, "translation": [1.5, 0, 0]}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3",
                "min": [0, 0, 0], "max": [1, 1, 1]},
            {"componentType": 5126, "count": 3, "type": "VEC3", "min": [0, 0, 0], "max": [0, 10, 0],
                "sparse": {"count": 1, "indices": {"bufferView": 1, "componentType": 5121},
                    "values": {"bufferView": 1, "byteOffset": 4}}},
            {"bufferView": 2, "componentType": 5126, "count": 2, "type": "MAT4"},
        ],
        "bufferViews": [
            {"buffer": 0, "byteLength": 36},
            {"buffer": 0, "byteOffset": 36, "byteLength": 16},
            {"buffer": 0, "byteOffset": 52, "byteLength": 128},
        ],
        "buffers": [{"byteLength": 180}],
    })
}

const TRIANGLE: [Vec3; 3] = [Vec3::ZERO, Vec3::X, vec3(0.0, 1.0, 1.0)];

fn triangle_buffer() -> Vec<u8> {
    let mut numbers = TRIANGLE.map(<[f32; 3]>::from).concat();
    numbers.extend([f32::from_bits(1), 0.0, 10.0, 0.0]);
    numbers.extend(Mat4::IDENTITY.to_cols_array());
    numbers.extend(Mat4::from_translation(Vec3::NEG_Y * 3.0).to_cols_array());
    numbers.into_iter().flat_map(f32::to_le_bytes).collect()
}

fn read_glb(name: &str, scene: &Value, buffer: &[u8]) -> GltfScene {
    GltfScene::read(&save_glb(name, scene, buffer)).unwrap()
}

fn save_glb(name: &str, scene: &Value, buffer: &[u8]) -> std::path::PathBuf {
    let chunk =
        |kind: &[u8], data: &[u8]| [&(data.len() as u32).to_le_bytes(), kind, data].concat();
    let chunks = [chunk(b"JSON", scene.to_string().as_bytes()), chunk(b"BIN\0", buffer)].concat();
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(name).with_extension("glb");
    let length = (12 + chunks.len() as u32).to_le_bytes();
    std::fs::write(&path, [&b"glTF\x02\0\0\0"[..], &length, &chunks].concat()).unwrap();
    path
}

#[test]
fn gltf_parts_that_place_nothing_are_not_judged() {
    let additions: [fn(&mut Value); 9] = [
        |scene| scene["textures"] = json!([{"extensions": {"EXT_texture_webp": {"source": 0}}}]),
        |scene| scene["animations"] = json!([{"channels": [{"target": {"path": "pointer"}}]}]),
        |scene| scene["extensionsRequired"] = json!(["VENDOR_unknown"]),
        |scene| scene["meshes"][0]["primitives"][0]["attributes"]["_WIND"] = json!(99),
        |scene| scene["meshes"][0]["primitives"][0]["material"] = json!(-1),
        |scene| scene["nodes"][0]["camera"] = json!(7),
        |scene| scene["accessors"][2] = json!({"type": "VEC9"}),
        |scene| scene["scenes"] = json!([{"nodes": [0]}, {}, {"nodes": [99]}]),
        |scene| scene["accessors"][0]["min"] = Value::Null,
    ];
    for add in additions {
        let mut scene = triangle_scene();
        add(&mut scene);
        let boxes = read_glb("unused", &scene, &triangle_buffer()).boxes();
        assert_eq!(boxes, [Aabb::new([1.5, 0.0, 0.0], [2.5, 1.0, 1.0])], "{scene}");
    }
}

#[test]
fn morph_weights_move_a_gltf_mesh() {
    let mut scene = triangle_scene();
    scene["meshes"][0]["primitives"][0]["targets"] = json!([{"NORMAL": 0}, {"POSITION": 1}]);
    scene["meshes"][0]["weights"] = json!([1, 1]);
    for (node_weights, lift) in
        [(Value::Null, 10f32), (json!([1, -0.5]), -5.0), (json!([0, 0]), 0.0)]
    {
        scene["nodes"][0]["weights"] = node_weights;
        let file = read_glb("morph", &scene, &triangle_buffer());
        assert_eq!(
            file.boxes(),
            [Aabb::new([1.5, lift.min(0.0), 0.0], [2.5, 1.0 + lift.max(0.0), 1.0])]
        );
        assert_eq!(file.triangles(&file.placed[0]).unwrap().vertices[1], vec3(1.0, lift, 0.0));
    }
}

#[test]
fn joints_place_a_skinned_gltf_mesh() {
    let mut scene = triangle_scene();
    scene["meshes"][0]["primitives"][0]["attributes"]["JOINTS_0"] = json!(0);
    scene["nodes"] = json!([
        {"mesh": 0, "skin": 0, "translation": [1000, 0, 0]},
        {"translation": [50, 0, 0], "children": [2]},
        {"translation": [0, 5, 0]},
    ]);
    for (skin, top) in [
        (json!({"joints": [1]}), 1.0),
        (json!({"joints": [1, 2]}), 6.0),
        (json!({"joints": [1, 2], "inverseBindMatrices": 2}), 3.0),
    ] {
        scene["skins"] = json!([skin]);
        let file = read_glb("skin", &scene, &triangle_buffer());
        assert_eq!(file.boxes(), [Aabb::new([50.0, 0.0, 0.0], [51.0, top, 1.0])]);
        assert!(file.triangles(&file.placed[0]).unwrap_err().to_string().contains("skinned"));
    }
}

#[test]
fn quantised_gltf_meshes_give_their_triangles() {
    for (code, size, one) in [(5120, 1, 127u16), (5121, 1, 255), (5122, 2, 32767), (5123, 2, 65535)]
    {
        for (normalized, scale) in [(true, 1.0), (false, f32::from(one))] {
            let mut scene = triangle_scene();
            scene["accessors"][0] = json!({"bufferView": 0, "componentType": code, "count": 3,
                "type": "VEC3", "normalized": normalized, "min": [0, 0, 0], "max": [one, one, one]});
            scene["bufferViews"][0] =
                json!({"buffer": 0, "byteLength": 12 * size, "byteStride": 4 * size});
            let padded = TRIANGLE.iter().flat_map(|vertex| vertex.extend(0.0).to_array());
            let buffer: Vec<u8> = padded
                .flat_map(|number| (number as u16 * one).to_le_bytes().into_iter().take(size))
                .collect();
            let file = read_glb("quantised", &scene, &buffer);
            assert_eq!(file.boxes()[0].size(), Vec3::splat(scale));
            let mesh = file.triangles(&file.placed[0]).unwrap();
            assert_eq!(mesh.vertices, TRIANGLE.map(|vertex| vertex * scale));
        }
    }
}

#[test]
fn gltf_strips_and_fans_keep_their_winding() {
    let mut scene = triangle_scene();
    scene["accessors"][0]["count"] = json!(4);
    scene["bufferViews"][0]["byteLength"] = json!(48);
    for (mode, expected) in [(5, [0, 1, 2, 2, 1, 3]), (6, [0, 1, 2, 0, 2, 3])] {
        scene["meshes"][0]["primitives"][0]["mode"] = json!(mode);
        let file = read_glb("modes", &scene, &triangle_buffer());
        assert_eq!(file.triangles(&file.placed[0]).unwrap().indices, expected);
    }
}

#[test]
fn whole_numbers_in_gltf_may_have_a_point() {
    let mut scene = triangle_scene();
    scene["scene"] = json!(1.0);
    scene["scenes"] = json!([{"nodes": []}, {"nodes": [0.0]}]);
    scene["materials"] = json!([{"alphaMode": "BLEND"}]);
    scene["meshes"][0]["primitives"][0]["material"] = json!(0.0);
    scene["accessors"][0]["count"] = json!(3.0);
    scene["accessors"][0]["componentType"] = json!(5.126e3);
    let file = read_glb("points", &scene, &triangle_buffer());
    assert!(!file.is_opaque(&file.placed[0]));
    assert_eq!(file.triangles(&file.placed[0]).unwrap().vertices, TRIANGLE);

    scene["scene"] = json!(0.5);
    let error = GltfScene::read(&save_glb("points", &scene, &triangle_buffer())).unwrap_err();
    assert!(error.to_string().contains("whole number"), "{error}");
}

#[test]
fn an_accessor_without_a_buffer_view_is_zeros_unless_it_is_compressed() {
    let mut scene = triangle_scene();
    scene["accessors"][1] = json!({"componentType": 5126, "count": 3, "type": "VEC3"});
    scene["meshes"][0]["primitives"][0]["targets"] = json!([{"POSITION": 1}]);
    scene["meshes"][0]["weights"] = json!([1]);
    let file = read_glb("zeros", &scene, &triangle_buffer());
    assert_eq!(file.triangles(&file.placed[0]).unwrap().vertices, TRIANGLE);

    scene["accessors"][0]["bufferView"] = Value::Null;
    scene["meshes"][0]["primitives"][0]["extensions"] = json!({"KHR_draco_mesh_compression": {}});
    scene["extensionsRequired"] = json!(["KHR_draco_mesh_compression"]);
    let file = read_glb("zeros", &scene, &triangle_buffer());
    assert!(file.triangles(&file.placed[0]).unwrap_err().to_string().contains("compressed"));
}

#[test]
fn a_hidden_gltf_node_and_its_children_are_not_placed() {
    let mut scene = triangle_scene();
    let visible = |visible: bool| json!({"KHR_node_visibility": {"visible": visible}});
    scene["extensionsRequired"] = json!(["KHR_node_visibility"]);
    scene["scenes"][0]["nodes"] = json!([0, 2]);
    scene["nodes"] = json!([
        {"mesh": 0, "children": [1], "extensions": visible(false)},
        {"mesh": 0, "extensions": visible(true)},
        {"mesh": 0, "extensions": visible(true)},
    ]);
    let file = read_glb("hidden", &scene, &triangle_buffer());
    assert_eq!(file.placed.iter().map(|placed| placed.node).collect::<Vec<usize>>(), [2]);
}

#[test]
fn a_required_extension_that_may_move_geometry_is_refused_by_name() {
    for (owner, may_move) in [
        ("", true),
        ("/nodes/0", true),
        ("/meshes/0/primitives/0", true),
        ("/bufferViews/0", true),
        ("/materials/0", false),
    ] {
        let mut scene = triangle_scene();
        scene["materials"] = json!([{}]);
        scene.pointer_mut(owner).unwrap()["extensions"] = json!({"VENDOR_warp": {}});
        let read =
            |scene: &Value| GltfScene::read(&save_glb("required", scene, &triangle_buffer()));
        assert!(read(&scene).is_ok());
        scene["extensionsRequired"] = json!(["VENDOR_warp"]);
        assert_eq!(
            read(&scene).is_err_and(|error| error.to_string().contains("VENDOR_warp")),
            may_move
        );
    }
}

#[test]
fn a_double_sided_material_gives_both_windings() {
    let mut scene = triangle_scene();
    scene["meshes"][0]["primitives"][0]["material"] = json!(0);
    let [a, b, c] = TRIANGLE.map(|corner| corner + 1.5 * Vec3::X);
    for (is_double, expected) in [(false, vec![[a, b, c]]), (true, vec![[a, b, c], [a, c, b]])] {
        scene["materials"] = json!([{"doubleSided": is_double}]);
        let path = save_glb("sides", &scene, &triangle_buffer());
        assert_eq!(support::indoors::read_polygons(&path).unwrap(), expected);
    }
}
