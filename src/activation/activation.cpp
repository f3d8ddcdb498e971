#include "activation/activation.h"

namespace csmd {

void Activation::deviance(ConstSpan eta, ConstSpan y, Span out) const {
  residual(eta, y, out);
  for (double& value : out) value *= value;
}

}  // namespace csmd
