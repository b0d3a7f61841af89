//! The `broker` command, which is short for `handfast broker`.

fn main() -> std::process::ExitCode {
    handfast_cli::broker()
}
