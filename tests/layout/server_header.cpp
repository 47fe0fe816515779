// Compiled alone, since a neighbour's headers would define Party.
#include <mktfhe/regression/server.hpp>

namespace mktfhe {
class Party;

template <typename T>
concept Complete = requires { sizeof(T); };
static_assert(!Complete<Party>, "the server's header must not know the type of a secret");
}  // namespace mktfhe
