//! Looks up the processes that started this one. On Windows there are none to be found.

use std::path::{Path, PathBuf};

pub(super) struct Process {
    /// Differs from that of any other process, even one that had the same number.
    pub(super) identity: String,
    /// The program, and then its arguments.
    pub(super) arguments: Vec<String>,
    pub(super) folder: Option<PathBuf>,
    parent: u32,
}

impl Process {
    pub(super) fn parent() -> Option<Self> {
        #[cfg(unix)]
        return Self::find(std::os::unix::process::parent_id());
        #[cfg(not(unix))]
        None
    }

    pub(super) fn its_parent(&self) -> Option<Self> {
        Self::find(self.parent)
    }

    pub(super) fn program(&self) -> &str {
        let name = self
            .arguments
            .first()
            .and_then(|it| Path::new(it).file_name());
        name.and_then(|it| it.to_str()).unwrap_or_default()
    }

    fn find(id: u32) -> Option<Self> {
        if cfg!(target_os = "linux") {
            Self::from_proc(id)
        } else {
            Self::from_ps(id)
        }
    }

    fn from_proc(id: u32) -> Option<Self> {
        let read = |file: &str| std::fs::read_to_string(format!("/proc/{file}")).ok();
        let stat = read(&format!("{id}/stat"))?;
        // The fields that follow the program's name, which may itself hold spaces and brackets.
        let fields: Vec<_> = stat.rsplit_once(") ")?.1.split(' ').collect();
        let (parent, started) = (fields.get(1)?, fields.get(19)?);
        let boot = read("sys/kernel/random/boot_id").unwrap_or_default();
        let arguments = read(&format!("{id}/cmdline"))?;
        Some(Self {
            identity: format!("{id} {started} {boot}"),
            arguments: arguments
                .split_terminator('\0')
                .map(str::to_owned)
                .collect(),
            folder: std::fs::read_link(format!("/proc/{id}/cwd")).ok(),
            parent: parent.parse().ok()?,
        })
    }

    /// An argument with a space in it comes back as two, and so looks like a filter.
    fn from_ps(id: u32) -> Option<Self> {
        let output = std::process::Command::new("ps")
            .args([
                "-ww",
                "-o",
                "ppid=",
                "-o",
                "lstart=",
                "-o",
                "args=",
                "-p",
                &id.to_string(),
            ])
            .envs([("LC_ALL", "C"), ("TZ", "UTC")])
            .output();
        let line = String::from_utf8(output.ok()?.stdout).ok()?;
        let mut words = line.split_whitespace().map(str::to_owned);
        let parent = words.next()?.parse().ok()?;
        let started: Vec<_> = words.by_ref().take(5).collect();
        Some(Self {
            identity: format!("{id} {}", started.join(" ")),
            arguments: words.collect(),
            // The shell set it for the runner, which changes folder without changing it.
            folder: std::env::var_os("PWD").map(PathBuf::from),
            parent,
        })
    }
}
