// The activation of csmd_activation(). It calls R, so only the main thread may use it.
#pragma once

#include "activation/activation.h"
#include "bindings/convert.h"

namespace csmd::r {

// `function` returns one finite double for each it is given, or signals an error.
std::unique_ptr<Activation> user_activation(SEXP function);

}  // namespace csmd::r
