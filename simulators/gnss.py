"""The two text files of an IBGE-PPP result, for a made-up session with a known position."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta

from drivers.gnss import geodesy
from drivers.gnss.records import Matrix, Vector

_TO_95 = 1.96
_RULE = "-" * 79


@dataclass(frozen=True)
class PppSession:
    marker: str
    xyz_m: Vector
    """SIRGAS2000 at 2000.4."""
    covariance_m2: Matrix
    """One sigma, in X, Y and Z."""
    start: datetime = datetime(2024, 7, 3, 12)
    hours: float = 4.0
    antenna_height_m: float = 1.6
    geoid_m: float = 3.0
    velocity_m_per_year: Vector = (-0.002, 0.012, 0.0)
    """East, north and up; about that of southern Brazil."""

    def ibge_txt(self) -> bytes:
        """The official position. As in IBGE's own, it is rounded to 3 mm in plan and 1 cm in height."""
        lat, lon, height = geodesy.geodetic(*self.xyz_m)
        east, north, up = (_TO_95 * sigma for sigma in geodesy.sigmas_of(self._local_covariance()))
        numbers = {
            "ALTANT": f"{self.antenna_height_m:.3f} m",
            "LAT": _dms(lat),
            "LON": _dms(lon),
            "HGEO": f"{height:.2f} m",
            "SLAT": f"{north:.3f} m",
            "SLON": f"{east:.3f} m",
            "SHGEO": f"{up:.3f} m",
            "FATCOR": f"{self.geoid_m:.2f} m",
            "HNOR": f"{height - self.geoid_m:.2f} m",
        }
        values = {
            "PROCES": f"{self.start + timedelta(days=20):%Y/%m/%d %H:%M:%S}",
            "RINEX": f"{self.marker}.{self.start:%y}o",
            "MARCO": self.marker,
            "INICIO": f"{self.start:%Y/%m/%d %H:%M:%S},00",
            "FIM": f"{self._end:%Y/%m/%d %H:%M:%S},00",
            "MODO": "ESTATICO",
            "ANTENA": "SIMULATED       NONE",
            "DATUM": "SIRGAS2000, época 2000.4",
            "MODELO": "hgeoHNOR_IMBITUBA",
        } | {key: text.replace(".", ",") for key, text in numbers.items()}
        return "".join(f"{key:<7}{value}\n" for key, value in values.items()).encode()

    def ibge_sum(self) -> bytes:
        """The position at the survey date, with correlations. Its ITRF column is SIRGAS2000's, a few mm away."""
        epoch = self.start.year + (self.start.timetuple().tm_yday - 0.5) / 365.25
        to_geocentric = geodesy.transposed(geodesy.horizon(*geodesy.geodetic(*self.xyz_m)[:2]))
        velocity = geodesy.applied(to_geocentric, self.velocity_m_per_year)
        sirgas = geodesy.vector(at + rate * (epoch - 2000.4) for at, rate in zip(self.xyz_m, velocity, strict=True))
        itrf = geodesy.vector(at + shift for at, shift in zip(sirgas, (0.002, 0.005, 0.009), strict=True))
        local = self._local_covariance()
        north_first = geodesy.matrix((local[i][j] for j in (1, 0, 2)) for i in (1, 0, 2))
        left, right = geodesy.geodetic(*sirgas), geodesy.geodetic(*itrf)
        sigmas, local_sigmas = (
            [_TO_95 * sigma for sigma in geodesy.sigmas_of(each)] for each in (self.covariance_m2, north_first)
        )
        lines = [
            _RULE,
            "GPS Posicionamento por Ponto Preciso (IBGE-PPP ver.        1.05/simulated by fieldlink)",
            _RULE,
            f"     ITRF (IGb20)->SIRGAS2000  NA EPOCA: {epoch:.1f}",
            "     Modo de Operacao do Usuario  :   ESTATICO",
            f"     Distancia Marco->ARP      (m):{self.antenna_height_m:13.3f}",
            " 3.2 Sessao Observada",
            f"     Nome do Marco                     :   {self.marker}",
            f"     Inicio                            :   {self.start:%Y/%m/%d %H:%M:%S}.00",
            f"     Fim                               :   {self._end:%Y/%m/%d %H:%M:%S}.00",
            " 3.3 Coordenadas Estimadas",
            " CARTESIANA          SIRGAS2000       ITRF (IGb20)   Sigma(m) SIR-ITR(m)",
            *(
                f"{axis:>10} (m){one:19.4f}{other:17.4f}{sigma:11.4f}{one - other:11.4f}"
                for axis, one, other, sigma in zip("XYZ", sirgas, itrf, sigmas, strict=True)
            ),
            *_triangle(("X(m)", "Y(m)", "Z(m)"), self.covariance_m2),
            " ELIPSOIDAL",
            f" Latitude  (gms){_dms(left[0]):>17}{_dms(right[0]):>17}{local_sigmas[0]:11.4f}",
            f" Longitude (gms){_dms(left[1]):>17}{_dms(right[1]):>17}{local_sigmas[1]:11.4f}",
            f" Alt. Geo. (m){left[2]:19.4f}{right[2]:17.4f}{local_sigmas[2]:11.4f}",
            *_triangle(("Lat(m)", "Lon(m)", "H(m)"), north_first),
            " 3.4 Diferenca entre coordenadas",
        ]
        return ("\n".join(lines) + "\n").encode("latin-1", errors="replace")

    @property
    def _end(self) -> datetime:
        return self.start + timedelta(hours=self.hours)

    def _local_covariance(self) -> Matrix:
        return geodesy.rotated(geodesy.horizon(*geodesy.geodetic(*self.xyz_m)[:2]), self.covariance_m2)


def _dms(degrees: float) -> str:
    whole, rest = divmod(round(abs(degrees) * 36_000_000), 36_000_000)
    minutes, rest = divmod(rest, 600_000)
    return f"{'-' if degrees < 0 else ''}{whole} {minutes:02} {rest / 10_000:07.4f}"


def _triangle(labels: tuple[str, str, str], covariance: Matrix) -> list[str]:
    a, b, c = (_TO_95 * sigma for sigma in geodesy.sigmas_of(covariance))
    ab, ac, bc = geodesy.correlations_of(covariance)
    rows = zip(labels, ((a, ab, ac), (b, bc), (c,)), strict=True)
    return [
        " DESVIO PADRAO/CORRELACOES",
        " " * 20 + "".join(f"{label:>9}" for label in labels),
        *(f"{label:>14}" + "".join(f"{value:9.4f}" for value in row).rjust(33) for label, row in rows),
    ]
