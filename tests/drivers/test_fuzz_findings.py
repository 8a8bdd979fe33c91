"""What atheris found, each cut down to a few lines."""

import pytest

from drivers.errors import InputError
from drivers.formats import decode_bytes

POS = (
    "% program   : RTKPOST ver.2.4.3\n"
    "%  GPST  latitude(deg) longitude(deg)  height(m)  Q  ns  sdn(m)  sde(m)  sdu(m)  sdne(m)  sdeu(m)  sdun(m)\n"
    "2020/01/02 00:00:00.000  -8.05  -34.95  10.0  1  7  {sigma}  0.004  0.01  0.002  -0.004  -0.005  0.0  9.9\n"
)


@pytest.mark.parametrize("sigma", ["1e308", "9" * 200], ids=["exponent", "digits"])
def test_a_sigma_that_overflows_does_not_hang_the_reader(sigma):
    assert decode_bytes(POS.format(sigma=0.005).encode(), "a.pos")[0].sigma_north_m == pytest.approx(0.005)
    with pytest.raises(InputError, match=r"a\.pos"):
        decode_bytes(POS.format(sigma=sigma).encode(), "a.pos")
