"""Materials are read by whole phrases, in several languages."""

import pytest
from helpers import with_notes, write

from mainshock import InputError, read_network
from mainshock.network.materials import Material, recognise_material

NAMES = {
    "ductile iron": """Nodular cast iron; Spheroidal graphite cast iron; cast iron (ductile);
        SG iron; Cast Iron, Nodular; cement lined ductile iron; Ductile iron, cement mortar lined;
        D.I.; DI CL52; Ductile Iron Spun Cast; DI w/ polyethylene encasement;
        zinc coated ductile iron;
        fonte ductile; Fonte à graphite sphéroïdal; fonte ductile revêtue ciment; GGG 40; GGG-ZM;
        duktiles Gusseisen; Gusseisen mit Kugelgraphit; Sphäroguss; Fundición dúctil;
        hierro fundido dúctil; tubo di ghisa sferoidale; ferro fundido dúctil; nodulair gietijzer;
        Ductile iron in steel casing""",
    "cast iron": """Grauguss; GG; fonte grise; Fonte; fundición gris; tubo di ghisa; ghisa grigia;
        ferro fundido cinzento; grijs gietijzer; Cast Iron Pit Cast; CI unlined;
        PVC lined cast iron; Cast iron lined with PE; CI w/ HDPE liner; Lead joint cast iron""",
    "asbestos cement": """A.C.; Asbestos-Cement; amiante-ciment; Faserzement; Asbestzement;
        fibrocemento; cemento-amianto; fibrocimento; asbestcement; AC class 150""",
    "pvc": """PVC in steel casing; PVC in 24" steel casing; PVC-U; PVC C900 DR18; P.V.C.;
        tubo di PVC; PVC encased in concrete; PVC sous fourreau acier; PE 100; PEHD;
        PE-HD; Polyéthylène; polietileno de alta densidad; PVC im Stahl Schutzrohr""",
    "welded steel": """Acier; Stahl; acero; acciaio; Aço; staal; St 37; PE coated steel;
        Steel, concrete lined; acier revêtu PE; Stahl mit PE-Umhüllung; mild steel cement lined""",
    "concrete": """Steel reinforced concrete; prestressed concrete cylinder pipe; Stahlbeton;
        béton armé; hormigón armado; cemento armato; betão""",
}
UNCLEAR = """not steel; non-ductile iron; CI/DI; cast iron/ductile iron; cast iron and ductile iron;
    PVC or PE; Main St; 1st; see St. Mary file; cu ft; AC power duct; di proprietà; steel casing;
    PVC?; formerly cast iron; nicht Stahl; glass reinforced concrete; malleable cast iron; cement;
    grey ductile cast iron pit cast; cast steel; cast in place"""


def listed(text):
    return [" ".join(each.split()) for each in text.split(";")]


@pytest.mark.parametrize("material", NAMES)
def test_names_in_seven_languages(material):
    read = {text: recognise_material(text) for text in listed(NAMES[material])}
    understood = {text: each and (each.name, each.unread_words) for text, each in read.items()}
    assert understood == dict.fromkeys(read, (material, ()))


def test_a_stray_word_or_a_choice_names_no_material():
    assert [text for text in listed(UNCLEAR) if recognise_material(text)] == []


def test_galvanised_steel_in_other_languages():
    texts = ("acier galvanisé", "Stahl verzinkt", "acero galvanizado", "Steel, galvanized")
    assert {*map(recognise_material, texts)} == {Material("welded steel", "rubber gasket", True)}


@pytest.mark.parametrize(
    ("cell", "material", "warning"),
    [
        ("Meehanite cast iron", "cast iron", "only a part of their name"),
        ("HDPE", "pvc", "no repair rate of their own"),
        ("-9999", "cast iron", "No material is given for 1 pipe"),
        ("inconnu", "cast iron", "No material is given for 1 pipe"),
    ],
)
def test_a_doubt_about_much_of_the_length_is_a_warning(tmp_path, cell, material, warning):
    for length_m, is_warned in ((500, True), (5, False)):
        text = f"material,dn,length_m\nDI,150,1000\n{cell},150,{length_m}\n"
        network, notes = with_notes(read_network, write(tmp_path, "a.csv", text))
        assert network.pipes["material"].iloc[1] == material
        assert warning in " ".join(notes.warnings if is_warned else notes.assumptions)
        assert len(notes.warnings) == is_warned


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"materials": {"X": 3}}, "the material '3'"),
        ({"materials": ["pvc"]}, "materials can't be"),
        ({"columns": {"id": 1}}, "No header row with '1'"),
        ({"only": "STATUS"}, "only can't be"),
        ({"attributes": 5}, "^5: There is no such file"),
        ({"day_first": "no"}, "day_first can't be"),
        ({"snap_m": "1"}, "snap_m can't be"),
    ],
)
def test_arguments_of_the_wrong_type(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        read_network(write(tmp_path, "a.csv", "material,dn,length_m\nDI,150,10\n"), **keys)
