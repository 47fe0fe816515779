// Rows' ids, as they travel in a signed study. The members' key hides each, and the list is sealed
// to the server. So the server can match rows, and neither it nor a member can test for an id
// alone.
#pragma once

#include <string>
#include <string_view>

#include "regression/src/messages/upload.hpp"
#include "regression/src/study/invitation.hpp"

namespace mktfhe::regression {

/// Moves any ids to `sealed_ids`. Rows to predict get ids that `shown_label` opens, and keep their
/// order. Others get hashes, and take the order of those.
void hide_ids(ClearUpload& upload, const Signing& signing, const Invitation& members);
/// Back into `labels`, each still hidden.
void unseal_ids(UploadHeader& header, const Invitation& server);

/// No text of a table starts so.
inline bool is_hidden(std::string_view label) { return label.starts_with('\0'); }
std::string shown_label(const std::string& label, const Invitation& members,
                        const std::string& source);

}  // namespace mktfhe::regression
