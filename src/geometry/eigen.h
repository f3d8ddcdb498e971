// Eigen as a system header. Otherwise gcc fills an installation's log with warnings about it.
#pragma once
#pragma GCC system_header

#include <Eigen/Eigenvalues>
