"""The draft on headers from other languages and trades. A wrong catch or effort counts against it; asking does not.

The headers are invented and model-labelled. `python tests/test_draft_headers.py` prints the score.
"""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cpuebook.draft import compose
from cpuebook.spec import parse_yaml

# After the year: * marks the catch, / each column of the effort, ~ another count, and ' a label.
# Any other column is a positive measurement.
HEADERS = """
Année; 'Zone; Profondeur; /Nb_casiers; *Prises
annee; 'navire; /duree_trait; *poids_kg; ~rejets_kg
Jahr; 'Gebiet; Tiefe; /Schleppdauer; *Fang_kg
Jahr; 'Gewässer; /Befischte_Strecke; *Anzahl; Leitfähigkeit
År; 'Område; Dyp; /Antall_kroker; *Fangst
aasta; 'piirkond; /püügipäevad; *saak
Vuosi; 'Alue; /Verkkoyöt; *Saalis_g
Ár; 'Svæði; /Togtími; *Afli; Dýpi
jaar; 'schip; /visuren; *vangst; ~bijvangst
Anno; 'Porto; /Giorni_pesca; *Sbarcato; Stazza
Ano; 'Embarcação; /N_anzóis; *Captura_kg; Profundidade
AÑO; 'CALETA; /N_BUZOS; /HORAS; *DESEMBARQUE
año; 'puerto; /esfuerzo; *captura; ~captura_incidental
Rok; 'Łowisko; /Liczba_sieci; *Połów
Yıl; 'Bölge; /Çekim_süresi; *Av_miktarı
Год; 'Район; /Усилие; *Улов; Глубина
年; '海区; /針数; *漁獲尾数; 水温
Tahun; 'Lokasi; /Jumlah_trip; *Hasil_tangkapan
year; 'reef; /n_divers; /dive_minutes; *urchins
year; 'lake; /angler_hours; lure_weight; *walleye_kept
Year; 'Unit; /hunter_days; *deer_harvested; ~bucks
year; 'site; /camera_nights; *detections; elevation
year; 'route; /party_hours; *birds_counted; number_of_observers
year; 'pond; /trap_nights; *newts; water_temp
year; 'site; /shock_seconds; *trout; conductivity
year; 'port; /pot_lifts; *lobster_lbs; ~shorts
year; 'bed; /dredge_tows; *bushels; ~clappers
year; 'area; /hooks; ~skates; *catch
year; 'area; ~skates; ~rays; *catch
year; 'vessel; distance_to_port; *catch
year; days_after_full_moon; *catch; /hours
year; days_after_full_moon; *catch
year; 'station; /volume_filtered; *larvae; ~eggs
year; 'beach; /km_patrolled; *nests; ~false_crawls
year; 'river; /net_length; /soak_hours; *catch
year; 'river; /fathoms; /hours; *catch
year; 'site; /divers; /hours; *catch_kg
year; 'boat; /crew; /days_fished; *landings
year; 'boat; catch_price; /days_at_sea; *landed_kg
year; 'area; /hooks; *bigeye; ~other_catch
year; 'area; /hooks; *swordfish; ~total_catch
year; 'area; /hooks_set; ~hooks_lost; *catch
year; 'area; /tow_duration; *catch_n; ~catch_kg
year; 'area; daylight_hours; /nets; *catch
year; 'area; engine_hours; /shots; *catch
year; 'area; trap_weight; /traps; *crabs
year; 'area; /effort; previous_catch; *yield
year; 'area; /search_time; *schools_seen; visibility
year; 'area; bag_limit; /anglers; /hours_fished; *fish_kept; ~fish_released
year; 'area; /video_minutes; *MaxN; habitat_relief
year; 'area; quota_kg; /kw_days; *catch_tonnes
year; 'weir; /hours_open; *eels; flow
year; 'area; /lines; /hooks_per_line; *catch
year; 'area; fish_weight; /sets; *fish
""".strip().splitlines()


def frame_of(header):
    rng = np.random.default_rng(0)
    year, *others = header.split("; ")
    frame = pd.DataFrame({year: rng.integers(2010, 2016, 240)})
    for name in others:
        if name[0] in "*~":
            values = rng.negative_binomial(0.6, 0.12, 240)
        elif name[0] == "'":
            values = rng.choice(list("ABC"), 240)
        else:
            values = rng.integers(2, 40, 240)
        frame[name.lstrip("*/~'")] = values
    return frame


def covariates(draft):
    return set(parse_yaml(draft.text, "draft")["covariates"] or {})


def outcomes(header):
    draft = compose(frame_of(header), Path("spec.yml"))
    settled = draft.settled
    found = {}
    for key, mark in [("catch", "*"), ("effort", "/")]:
        right = {name[1:] for name in header.split("; ") if name[0] == mark} or {"none"}
        if key not in settled:
            found[key] = "asked"
        elif set(settled[key]) == right:
            found[key] = "right"
        elif set(settled[key]) < right and right - set(settled[key]) <= covariates(draft):
            found[key] = "in part, with the rest as a covariate"
        else:
            found[key] = "wrong"
    return found


@pytest.mark.parametrize("header", HEADERS)
def test_no_guess_is_wrong(header):
    assert "wrong" not in outcomes(header).values()


if __name__ == "__main__":
    scored = {header: outcomes(header) for header in HEADERS}
    print(len(scored), "headers:", sorted(Counter(pair for found in scored.values() for pair in found.items()).items()))
    print(*(f"{header}: {found}" for header, found in scored.items() if "wrong" in found.values()), sep="\n")
