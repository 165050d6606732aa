//! The header is what cbindgen makes of the sources. `VIEWCULL_WRITE_HEADER=1 cargo test` writes it anew.

use std::path::Path;

#[test]
fn the_header_is_current() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(folder.join("cbindgen.toml")).unwrap();
    let builder = cbindgen::Builder::new().with_config(config).with_src(folder.join("src/lib.rs"));
    let mut generated = Vec::new();
    builder.generate().unwrap().write(&mut generated);

    let path = folder.join("include/viewcull.h");
    if std::env::var_os("VIEWCULL_WRITE_HEADER").is_some() {
        std::fs::write(&path, &generated).unwrap();
    }
    let stored = std::fs::read_to_string(path).unwrap();
    assert!(
        stored.lines().eq(str::from_utf8(&generated).unwrap().lines()),
        "include/viewcull.h is out of date: run `VIEWCULL_WRITE_HEADER=1 cargo test`"
    );
}
