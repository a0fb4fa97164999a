// The model of volatility-fit.yaml, for TMB. x has the start, and then the state at each reading.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(y);
  PARAMETER(atanh_phi);
  PARAMETER(log_s);
  PARAMETER(log_beta);
  PARAMETER_VECTOR(x);
  Type phi = tanh(atanh_phi), s = exp(log_s), beta = exp(log_beta);
  Type sum = dnorm(x(0), Type(0), s / sqrt(1 - phi * phi), true);
  for (int k = 0; k < y.size(); k++) {
    sum += dnorm(x(k + 1), phi * x(k), s, true) + dnorm(y(k), Type(0), beta * exp(x(k + 1) / 2), true);
  }
  ADREPORT(phi);
  ADREPORT(s);
  ADREPORT(beta);
  return -sum;
}
