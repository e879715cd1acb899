// The constants of plasma.units = "si", from CODATA 2022.
#pragma once

namespace skp::si {

inline constexpr double elementary_charge = 1.602176634e-19;
inline constexpr double light_speed = 299792458;
inline constexpr double boltzmann = 1.380649e-23;
inline constexpr double permittivity = 8.8541878188e-12;
inline constexpr double permeability = 1 / (permittivity * light_speed * light_speed);
inline constexpr double electron_mass = 9.1093837139e-31;
inline constexpr double proton_mass = 1.67262192595e-27;
inline constexpr double atomic_mass = 1.66053906892e-27;

}  // namespace skp::si
