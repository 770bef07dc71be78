fn main() -> std::process::ExitCode {
    loyaltyvip_mcp::run()
}
