"""Units as constants. The library works in metres and radians: `7 * cc` goes in, `t / gon` out."""

from math import pi

km = 1e3
cm = 1e-2
mm = 1e-3

gon = pi / 200
mgon = gon / 1e3
cc = gon / 1e4
degree = pi / 180
arcsec = degree / 3600

ppm = 1e-6
