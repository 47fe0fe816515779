// A new study, and the two secrets that admit its roles.
#pragma once

#include <filesystem>

#include <mktfhe/io.hpp>
#include <mktfhe/regression/study.hpp>

namespace mktfhe::regression {

/// A role that is given no invitation reads the default file, in the working directory.
struct InvitationFiles {
  std::filesystem::path members = "study.invitation";
  std::filesystem::path server = "server.invitation";
};

/// The invitations are secrets, and must not travel the way that the study's messages do.
struct NewStudy {
  Study study;
  /// For every member, and not for the server.
  Bytes invitation;
  Bytes server_invitation;
};

/// With `reuse` it has that study's parameters, reference string and label in the place of those
/// that the options give, so that the same keys serve both. The caller vouches for that study.
NewStudy set_up(const Schema& schema, const StudyOptions& options, const Study* reuse = nullptr);

/// Where a study is kept once a new one has taken its `file`, since its results need it.
std::filesystem::path superseded_file(std::filesystem::path file, const Study& study);

/// Adds the invitations to their files, where they supersede those of a study that it replaces.
void save_safely(const std::filesystem::path& file, const NewStudy& made,
                 const InvitationFiles& invitations = {});

/// Both of those. Over another study it keeps that one's reference string, and over the same study
/// it changes nothing.
Study set_up(const std::filesystem::path& file, const Schema& schema, const StudyOptions& options,
             const Study* reuse = nullptr, const InvitationFiles& invitations = {});

}  // namespace mktfhe::regression
