//! Writes files, copies each into an archive, and removes every other original.
use crate::{job, Outcome};
use alloc::{string::String, vec::Vec};
use fs_node::{DirRef, FileOrDir};
use memfs::MemFile;
use path::Path;
use vfs_node::VFSDirectory;

const FILES: usize = 6;

fn read(path: String) -> Outcome<Vec<u8>> {
    match Path::new(path).get(root::get_root()) {
        Some(FileOrDir::File(file)) => {
            let file = file.lock();
            let mut bytes = vec![0; file.size()];
            file.read(&mut bytes, 0)?;
            Ok(bytes)
        }
        _ => Err("no such file"),
    }
}

fn write(folder: &DirRef, name: String, bytes: &[u8]) -> Outcome<FileOrDir> {
    let file = MemFile::new(name, folder)?;
    file.lock().write(bytes, 0)?;
    Ok(FileOrDir::File(file))
}

fn list(folder: &DirRef, journal: &mut Vec<u8>) -> Outcome {
    let path = folder.lock().get_absolute_path();
    let names = folder.lock().list();
    for name in names {
        journal.extend(format!("{}/{}\n", path, name).bytes());
        journal.extend(read(format!("{}/{}", path, name))?);
    }
    Ok(())
}

#[inline(never)]
fn work(_: ()) -> Outcome {
    job::begin_attempt("fs");
    // A new directory takes the place of what an earlier attempt left.
    let top = VFSDirectory::new(String::from("work"), root::get_root())?;
    let drafts = VFSDirectory::new(String::from("drafts"), &top)?;
    let archive = VFSDirectory::new(String::from("archive"), &top)?;
    for index in 0..FILES {
        let name = format!("file{}", index);
        let text: String = (0..=index).map(|line| format!("line {} of {}\n", line, name)).collect();
        let original = write(&drafts, name.clone(), text.as_bytes())?;
        write(&archive, name.clone(), &read(format!("/work/drafts/{}", name))?)?;
        if index % 2 == 1 {
            drafts.lock().remove(&original).ok_or("the file is gone")?;
        }
    }
    let mut journal = Vec::new();
    list(&drafts, &mut journal)?;
    list(&archive, &mut journal)?;
    job::finish(&journal)
}

pub fn start(cpu: u8) -> Outcome {
    let builder = spawn::new_task_builder(work, ()).name(String::from("fs"));
    builder.pin_on_core(cpu).spawn_restartable().map(drop)
}
