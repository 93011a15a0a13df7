fn main() -> std::process::ExitCode {
    router_daemon::main()
}
