# Lists the optional packages that were not found. While there are any, ./skp configures again before it tests.
get_property(not_found GLOBAL PROPERTY PACKAGES_NOT_FOUND)
list(FILTER not_found INCLUDE REGEX "^(MPI|doctest|rapidcheck)$")
file(WRITE ${PROJECT_BINARY_DIR}/not-found.txt "${not_found}")
