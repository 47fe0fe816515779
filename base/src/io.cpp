#include <mktfhe/io.hpp>
#include <mktfhe/text.hpp>

namespace mktfhe {

Source::Source(std::in_place_t /*tag*/, Place place, std::string_view name)
    : place_(std::move(place)), name_(display_name(path() != nullptr ? *path() : name)) {}

Source::Source(std::span<const std::byte> bytes, std::string_view name)
    : Source(std::in_place, bytes, name) {}

Source::Source(const Bytes& bytes, std::string_view name) : Source(std::span(bytes), name) {}

Source::Source(Bytes&& bytes, std::string_view name) : Source(bytes, name) {
  // A vector that is moved leaves its elements where they are.
  held_ = std::make_shared<Bytes>(std::move(bytes));
}

Source::Source(std::istream& stream, std::string_view name) : Source(std::in_place, &stream, name) {
  held_ = std::make_shared<Bytes>();
}

Sink::Sink(std::in_place_t /*tag*/, Place place, std::string_view name)
    : place_(std::move(place)), name_(display_name(path() != nullptr ? *path() : name)) {}

Sink::Sink(Bytes& bytes, std::string_view name) : Sink(std::in_place, &bytes, name) {}

Sink::Sink(std::ostream& stream, std::string_view name) : Sink(std::in_place, &stream, name) {}

}  // namespace mktfhe
