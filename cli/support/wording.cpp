#include "cli/support/wording.hpp"

#include <mktfhe/wording.hpp>

namespace mktfhe::cli {

std::string in_program_words(std::string_view text) {
  static const Vocabulary words{
      {"adders", "--adders"},
      {"categorical", "--categorical"},
      {"checkpoint", "--checkpoint"},
      {"cores", "--cores"},
      {"decimal", "--decimal"},
      {"delimiter", "--delimiter"},
      {"drop_missing", "--drop-missing"},
      {"drop_unmatched", "--drop-unmatched"},
      {"encoding", "--encoding"},
      {"encryption", "--encrypt"},
      {"family", "--family"},
      {"features", "--features"},
      {"id", "--id"},
      {"invitation", "--invitation"},
      {"iterations", "--iterations"},
      {"keep", "--keep"},
      {"keys", "--keys"},
      {"label", "--label"},
      {"learning_rate", "--learning-rate"},
      {"members", "--members"},
      {"method", "--method"},
      {"min_count", "--min-count"},
      {"missing", "--missing"},
      {"new_ledger", "--new-ledger"},
      {"parameters", "--params"},
      {"parties", "--parties"},
      {"precision", "--precision"},
      {"release", "--release"},
      {"reuse", "--reuse"},
      {"ridge", "--ridge"},
      {"set_up", "setup"},
      {"style", "--circuits"},
      {"target", "--target"},
      {"threads", "--threads"},
      {"timeout", "--timeout"},
      {"weights", "--weights"},
      {"Purpose::held_out", "--holdout"},
      {"Purpose::prediction", "--predict"},
      {"Member::encrypt", "encrypt"},
      {"Member::evaluation_key", "evalkey"},
      {"Member::mix", "mix"},
      {"Server::predict", "predict"},
      {"Server::train", "train"},
  };
  return render(text, words);
}

}  // namespace mktfhe::cli
