#include "support/crash.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <csignal>
#include <cstdlib>
#include <string_view>
#include <vector>

#include "support/error.hpp"

namespace skp {
namespace {

/// A handler may not allocate.
class FixedText {
 public:
  FixedText& operator<<(std::string_view text) {
    size_ += text.copy(bytes_.data() + size_, bytes_.size() - 1 - size_);
    return *this;
  }
  void read_from(int file) { size_ = std::max<ssize_t>(read(file, bytes_.data(), bytes_.size() / 2), 0); }
  std::string_view view() const { return {bytes_.data(), size_}; }

 private:
  std::array<char, 1 << 16> bytes_{};
  std::size_t size_ = 0;
};

struct Fault {
  int signal;
  const char* meaning;
};
constexpr std::array faults{
    Fault{SIGSEGV, "a segmentation fault"},  Fault{SIGBUS, "a bus error"}, Fault{SIGFPE, "an arithmetic fault"},
    Fault{SIGILL, "an illegal instruction"}, Fault{SIGTRAP, "a trap"},     Fault{SIGABRT, "an abort"}};

std::array<struct sigaction, NSIG> earlier_actions;
FixedText report_path;

void fail_report(std::string_view message) {
  static FixedText before, after;
  constexpr std::string_view running = "status = \"running\"\n";
  const int file = open(report_path.view().data(), O_RDWR);
  if (file < 0) return;
  before.read_from(file);
  if (const std::size_t at = before.view().find(running); at != std::string_view::npos) {
    after << before.view().substr(0, at) << "status = \"failed\"\nerror = \"" << message << "\"\n"
          << before.view().substr(at + running.size());
    std::ignore = pwrite(file, after.view().data(), after.view().size(), 0);
  }
  close(file);
}

/// Returns only if no plugin is to blame.
void report(const char* meaning) {
  static std::atomic_flag reporting;
  while (reporting.test_and_set()) pause();  // Another thread is about to end the process.
  static FixedText message, line;
  const PluginCall* call = PluginCall::innermost();
  if (call == nullptr) {
    message << "skp crashed with " << meaning << ", outside of any plugin's call";
  } else {
    message << "component '" << call->component() << "' crashed" << (*call->method() == '\0' ? "" : " in ")
            << call->method() << ", with " << meaning
            << "; run its plugin under a debugger, or build it with -fsanitize=address";
  }
  line << "error: " << message.view() << "\n";
  std::ignore = write(STDERR_FILENO, line.view().data(), line.view().size());
  fail_report(message.view());
  if (call != nullptr) _exit(static_cast<int>(call->status()));
}

void handle(int signal) {
  report(std::ranges::find(faults, signal, &Fault::signal)->meaning);
  for (const Fault& fault : faults) sigaction(fault.signal, &earlier_actions[fault.signal], nullptr);
  std::raise(signal);
}

class SignalStack {
 public:
  SignalStack() {
    stack_t stack{};
    stack.ss_sp = bytes_.data();
    stack.ss_size = bytes_.size();
    sigaltstack(&stack, &earlier_);
  }
  SignalStack(const SignalStack&) = delete;
  SignalStack& operator=(const SignalStack&) = delete;
  ~SignalStack() { sigaltstack(&earlier_, nullptr); }

 private:
  std::vector<char> bytes_ = std::vector<char>(1 << 16);
  stack_t earlier_{};
};

}  // namespace

void watch_for_crashes() {
  std::atexit([] {
    if (PluginCall::innermost() != nullptr) report("a call to exit");
  });
#ifndef __SANITIZE_ADDRESS__  // whose own report says more
  prepare_thread_for_crash();
  struct sigaction action {};
  action.sa_handler = handle;
  action.sa_flags = SA_ONSTACK;
  // A second fault, in the handler, then ends the process.
  for (const Fault& fault : faults) sigaddset(&action.sa_mask, fault.signal);
  for (const Fault& fault : faults) sigaction(fault.signal, &action, &earlier_actions[fault.signal]);
#endif
}

void prepare_thread_for_crash() { thread_local const SignalStack stack; }

void fail_report_on_crash(const std::filesystem::path& report) {
  report_path = {};
  report_path << std::filesystem::absolute(report).string();
}

}  // namespace skp
