// The library for Python: settings go in as the text of options, and results come out as JSON.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "cli/table.hpp"
#include "core/interruption.hpp"
#include "exact/solve.hpp"
#include "registry/registry.hpp"
#include "rotorloop/rotorloop.hpp"
#include "runner/reusing.hpp"
#include "storage/declarations.hpp"

namespace py = pybind11;

namespace rotorloop {
namespace {

struct Request {
  std::string command, path;
  Settings settings;
  bool reuse;
};

Results dispatch(const Request& request, const Control& control, const Notify& notify) {
  const auto& [command, path, settings, reuse] = request;
  if (command == "resume") return resume(path, settings, control);
  if (command == "report") return report(path, control);
  const Command kind = command == "exact"      ? kExact
                       : command == "nmm"      ? kNmm
                       : command == "converge" ? kConverge
                                               : kRun;
  const Settings in_file = path.empty() ? Settings() : read_job_file(path);
  const Job job = job_for(kind, in_file, settings, notify);
  if (kind == kExact || kind == kNmm) return solve(kind, job, control);
  if (const auto changes = reuse ? changes_to_reuse(job, merge_settings(in_file, settings)) : std::nullopt)
    return resume(job.output, *changes, control);
  return kind == kConverge ? converge(job, control) : run(job, control);
}

/// Calls into Python from a run that has released the GIL. An exception there, such as Ctrl-C's, is kept. It
/// stops the run at a checkpoint, and is then raised.
class PythonCalls {
 public:
  template <class Call>
  void make(const Call& call) {
    const py::gil_scoped_acquire held;
    try {
      call();
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    } catch (const py::error_already_set&) {
      if (!raised) raised = std::current_exception();
    }
  }

  std::exception_ptr raised;
};

/// Returns the JSON, the table, and the notes and doubts of its Summary. `listener`
/// is a rotorloop.progress.Listener.
py::tuple call(const std::string& command, const std::string& path,
               const std::map<std::string, std::string>& options, bool reuse, const py::object& listener) {
  Request request{command, path, {}, reuse};
  for (const auto& [key, text] : options) request.settings[key].text = text;
  PythonCalls python;
  // A path in a message need not be UTF-8, so texts go as bytes.
  const auto tell = [&](const char* how, const std::string& text) {
    python.make([&] { listener.attr(how)(py::bytes(text)); });
  };
  Control control;
  control.progress = [&](const Progress& progress) {
    python.make([&] { listener.attr("advance")(progress.fraction, progress.seconds_left); });
  };
  control.message = [&](const std::string& text) { tell("say", text); };
  control.stop = [&] {
    python.make([] {});
    return python.raised != nullptr;
  };

  Results results;
  try {
    const py::gil_scoped_release released;
    results = dispatch(request, control, [&](const std::string& note) { tell("insist", note); });
  } catch (const Interrupted&) {
    std::rethrow_exception(python.raised);
  }
  if (!results.run.save_error.empty()) tell("insist", results.run.save_error);
  if (python.raised && results.job.save && results.run.save_error.empty() && !results.job.output.empty())
    tell("insist", "stopped; resume() goes on from the checkpoint in " + results.job.output.string());
  if (python.raised) std::rethrow_exception(python.raised);
  const Summary summary = summary_of(results, Spelling::python);
  return py::make_tuple(to_json(results), summary.text(), summary.notes, summary.doubts);
}

}  // namespace
}  // namespace rotorloop

PYBIND11_MODULE(_core, module) {
  module.def("call", &rotorloop::call);
  module.def("declarations", &rotorloop::declarations_to_json);
  module.def("format_estimate", [](std::optional<double> mean, std::optional<double> error) {
    return rotorloop::format_estimate({mean, error});
  });
  module.def("version", &rotorloop::version);
}
