// Stockham's algorithm, which goes from one array to the other and needs no reordering.
#include "fourier.hpp"

#include <numbers>

namespace landau {
namespace {

struct Number {
  double re, im;

  Number operator+(Number b) const { return {re + b.re, im + b.im}; }
  Number operator-(Number b) const { return {re - b.re, im - b.im}; }
  Number operator*(Number b) const { return {re * b.re - im * b.im, re * b.im + im * b.re}; }
  Number operator*(double b) const { return {re * b, im * b}; }
  Number times_minus_i() const { return {im, -re}; }
};

/// Splits transforms of the length `radix` × `parts` into `radix` of the length `parts`. A row has `width` values.
template <int radix>
void split(Split from, Split to, std::ptrdiff_t parts, std::ptrdiff_t width,
           std::span<const std::complex<double>> roots) {
  for (std::ptrdiff_t part = 0; part < parts; ++part) {
    const auto twiddle = [&](int k) {
      const std::complex<double> root = roots[k % radix * part * (std::ssize(roots) / (radix * parts))];
      return Number{root.real(), root.imag()};
    };
    const Number w1 = twiddle(1), w2 = twiddle(2), w3 = twiddle(3);
    const double *from_re = from.real + part * width, *from_im = from.imaginary + part * width;
    double *to_re = to.real + radix * part * width, *to_im = to.imaginary + radix * part * width;
    const auto butterfly = [=](std::ptrdiff_t q) {
      const auto in = [&](int j) { return Number{from_re[q + j * parts * width], from_im[q + j * parts * width]}; };
      const auto out = [&](int k, Number value) {
        to_re[q + k * width] = value.re;
        to_im[q + k * width] = value.im;
      };
      const Number a = in(0), b = in(1);
      if constexpr (radix == 2) {
        out(0, a + b);
        out(1, (a - b) * w1);
      } else if constexpr (radix == 3) {
        const Number c = in(2), along = a - (b + c) * 0.5, across = (b - c).times_minus_i() * (std::numbers::sqrt3 / 2);
        out(0, a + (b + c));
        out(1, (along + across) * w1);
        out(2, (along - across) * w2);
      } else {
        const Number c = in(2), d = in(3), across = (b - d).times_minus_i();
        out(0, (a + c) + (b + d));
        out(1, ((a - c) + across) * w1);
        out(2, ((a + c) - (b + d)) * w2);
        out(3, ((a - c) - across) * w3);
      }
    };
#pragma omp simd
    for (std::ptrdiff_t q = 0; q < width; ++q) butterfly(q);
  }
}

LANDAU_KERNEL Split stockham(Split data, Split spare, std::ptrdiff_t width,
                             std::span<const std::complex<double>> roots) {
  for (std::ptrdiff_t left = std::ssize(roots); left > 1; std::swap(data, spare)) {
    const int radix = left % 4 == 0 ? 4 : left % 3 == 0 ? 3 : 2;
    left /= radix;
    if (radix == 4) split<4>(data, spare, left, width, roots);
    if (radix == 3) split<3>(data, spare, left, width, roots);
    if (radix == 2) split<2>(data, spare, left, width, roots);
    width *= radix;
  }
  return data;
}

bool is_smooth(int number) {
  for (const int prime : {2, 3}) {
    while (number % prime == 0) number /= prime;
  }
  return number == 1;
}

}  // namespace

ColumnTransform::ColumnTransform(int least) {
  while (!is_smooth(least)) ++least;
  for (int k = 0; k < least; ++k) roots_.push_back(std::polar(1.0, -2 * std::numbers::pi * k / least));
}

Split ColumnTransform::operator()(Split data, Split spare, std::ptrdiff_t columns) const {
  return stockham(data, spare, columns, roots_);
}

}  // namespace landau
