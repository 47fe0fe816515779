#!/bin/bash
# Three parties and a server, each in a folder of its own, fit rent against area on made-up data.
# Each `cp` stands for sending a file to another machine. No secret key is ever copied.
#
#   run.sh NEW_FOLDER [flags for `mktfhe setup`]
#
# MKTFHE names the program, if it is not on the PATH.
set -euo pipefail

example=$(dirname "$(realpath "$0")")
mktfhe=$(realpath "$(command -v "${MKTFHE:-mktfhe}")")
parties=(north south west)
mkdir "${1:?usage: run.sh NEW_FOLDER [flags for mktfhe setup]}"
cd "$1"
shift

# Runs a command in one role's folder.
as() {
  echo "[$1] mktfhe ${*:2}" >&2
  (cd "$1" && "$mktfhe" "${@:2}")
}

mkdir server "${parties[@]}"
for party in "${parties[@]}"; do
  cp "$example/$party.csv" "$party"
done

# One party sets up the public study, and everyone gets a copy. The invitations are secret, and
# go by a private way: one to the other parties, and one to the server.
as north schema north.csv --target rent -o schema.json >&2
as north setup --schema schema.json -o study.json "$@"
for role in south west server; do
  cp north/study.json "$role"
done
cp north/study.invitation south
cp north/study.invitation west
mv north/server.invitation server

# Each party makes its keys and encrypts its rows, alone.
for party in "${parties[@]}"; do
  as "$party" keygen study.json --party "$party" -o .
  as "$party" encrypt study.json "$party.csv" --secret "$party.secret" -o "$party.data"
  cp "$party/$party".{evalkey,data} server
done

as server train study.json {north,south,west}.{evalkey,data} -o model.enc

# All three help to open the model. West keeps its share, and so is the only one to learn it.
for party in "${parties[@]}"; do
  cp server/model.enc "$party"
  as "$party" share study.json model.enc --secret "$party.secret" -o "$party.share"
done
cp north/north.share south/south.share west
as west reveal study.json model.enc {north,south,west}.share
