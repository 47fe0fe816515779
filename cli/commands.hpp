// The commands of the `mktfhe` program. Each reads its flags, calls the library, and prints.
#pragma once

#include "cli/support/program.hpp"

namespace mktfhe::cli {

Exit calc_command(Arguments arguments);
Exit regress_command(Arguments arguments);

Exit schema_command(Arguments arguments);
Exit setup_command(Arguments arguments);
Exit inspect_command(Arguments arguments);

Exit join_command(Arguments arguments);
Exit serve_command(Arguments arguments);

Exit keygen_command(Arguments arguments);
Exit mix_command(Arguments arguments);
Exit evalkey_command(Arguments arguments);
Exit encrypt_command(Arguments arguments);
Exit share_command(Arguments arguments);
Exit reveal_command(Arguments arguments);

Exit train_command(Arguments arguments);
Exit predict_command(Arguments arguments);

}  // namespace mktfhe::cli
