//! Data flows one way through the folders of `plan` and `search`.

use std::fs;
use std::path::{Path, PathBuf};

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

/// Each of `folders` may import from those before it, and from no other part of `module`.
fn assert_layered(module: &str, folders: &str) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(module);
    let folders = Vec::from_iter(folders.split(' '));
    let entries = fs::read_dir(&root).unwrap();
    assert_eq!(entries.filter(|own| own.as_ref().unwrap().path().is_dir()).count(), folders.len());
    for (index, folder) in folders.iter().enumerate() {
        for path in sources(&root.join(folder)).iter().filter(|path| !path.ends_with("tests.rs")) {
            let text = fs::read_to_string(path).unwrap();
            let is_top = *path == root.join(folder).join("mod.rs");
            for line in text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines() {
                let used = line.strip_prefix(&format!("use crate::{module}::"));
                let used = used.or(line.strip_prefix("use super::").filter(|_| is_top));
                let used = used.and_then(|rest| rest.split([':', ';']).next());
                assert!(
                    used.is_none_or(|own| folders[..=index].contains(&own)),
                    "{path:?}: {line}"
                );
            }
        }
    }
}

#[test]
fn no_folder_imports_from_a_later_one_or_from_the_files_above_it() {
    assert_layered(
        "plan",
        "reduction graph sweep region paths at_once candidates judge layout windows gaps",
    );
    assert_layered("search", "shot solution at_once candidates judge review gaps");
}
