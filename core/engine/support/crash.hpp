// A crash leaves no time to unwind, so this reports it from the signal's handler.
#pragma once

#include <filesystem>

namespace skp {

/// From now on, a crash or a call to exit() inside a plugin names it, and ends the process with that call's status.
void watch_for_crashes();

/// Gives the calling thread room to report even an overflow of its stack.
void prepare_thread_for_crash();

/// Any crash then also turns the status in this report from "running" to "failed".
void fail_report_on_crash(const std::filesystem::path& report);

}  // namespace skp
