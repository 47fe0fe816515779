#include "cli/printing.hpp"

#include <algorithm>
#include <iostream>

#include "cli/support/wording.hpp"

namespace mktfhe::cli {

Exit print(const Outcome& outcome, Format format) {
  if (format == Format::json) {
    std::cout << to_json(outcome);
  } else if (outcome.result == nullptr) {
    std::cout << in_program_words(plan_text(*outcome.plan, outcome.setting))
              << stages_text(*outcome.plan);
  } else {
    std::cout << (format == Format::csv ? result_csv(outcome) : result_text(outcome));
  }
  if (outcome.result == nullptr) {
    return Exit::done;
  }
  std::ranges::for_each(outcome.result->notes, tell_note);
  for (const std::string& problem : outcome.result->problems) {
    tell("mktfhe: " + in_program_words(problem));
  }
  return outcome.result->problems.empty() ? Exit::done : Exit::failed;
}

regression::Observer narrate(const Setting& setting, bool dry_run, ProgressMeter& meter) {
  regression::Observer observer;
  observer.note = tell_note;
  if (!dry_run) {
    observer.plan = [setting](const regression::Plan& plan) {
      std::cerr << plan_text(plan, setting);
    };
  }
  observer.progress = [&meter](std::size_t done, std::size_t total) { meter.update(done, total); };
  observer.step = [&meter](const std::string& step) { meter.name_step(step); };
  return observer;
}

void tell_disclosure(const regression::Study& study) {
  for (const std::string& sentence : disclosure(study)) {
    tell(in_program_words(sentence));
  }
}

}  // namespace mktfhe::cli
