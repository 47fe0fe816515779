#pragma once

#include "regression/src/schema/schema.hpp"
