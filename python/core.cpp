// The library for Python: settings go in as the text of options, and results come out as JSON.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "cli/progress_line.hpp"
#include "methods/methods.hpp"
#include "rotorloop/rotorloop.hpp"
#include "storage/declarations.hpp"

namespace py = pybind11;

namespace rotorloop {
namespace {

Results dispatch(const std::string& command, const std::string& path, const Settings& settings,
                 const Control& control, const Notify& notify) {
  if (command == "resume") return resume(path, settings, control);
  if (command == "report") return report(path, control);
  const auto job = [&](Command kind) {
    return job_for(kind, path.empty() ? Settings() : read_job_file(path), settings, notify);
  };
  if (command == "exact") return exact(job(kExact));
  if (command == "nmm") return nmm(job(kNmm));
  return command == "converge" ? converge(job(kConverge), control) : run(job(kRun), control);
}

/// Returns the JSON and the table. An exception from a signal handler, such as Ctrl-C's, stops a run
/// at a checkpoint and is then raised.
std::pair<std::string, std::string> call(const std::string& command, const std::string& path,
                                         const std::map<std::string, std::string>& options,
                                         bool show_progress) {
  Settings settings;
  for (const auto& [key, text] : options) settings[key].text = text;
  std::exception_ptr interruption;
  Results results;
  {
    const py::gil_scoped_release released;
    ProgressLine line;
    Control control;
    if (show_progress) {
      control.progress = [&](const Progress& progress) { line.show(progress); };
      control.message = [&](const std::string& text) { line.say(text); };
    }
    control.stop = [&] {
      const py::gil_scoped_acquire held;
      if (!interruption && PyErr_CheckSignals() != 0)
        interruption = std::make_exception_ptr(py::error_already_set());
      return interruption != nullptr;
    };
    results = dispatch(command, path, settings, control, [&](const std::string& note) { line.say(note); });
    if (!results.run.save_error.empty()) line.say(results.run.save_error);
    if (interruption && results.job.save && results.run.save_error.empty())
      line.say("stopped; resume() goes on from the checkpoint in " + results.job.output.string());
  }
  if (interruption) std::rethrow_exception(interruption);
  return {to_json(results), to_table(results)};
}

}  // namespace
}  // namespace rotorloop

PYBIND11_MODULE(_core, module) {
  module.def("call", &rotorloop::call);
  module.def("declarations", &rotorloop::declarations_to_json);
  module.def("version", &rotorloop::version);
}
