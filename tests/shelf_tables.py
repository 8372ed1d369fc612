"""The made-up shelf, as tables in mizer's format."""

SPECIES = """\
species,w_min,w_mat,w_inf,beta,sigma,alpha,h,erepro,R_max,interaction_resource,gear,knife_edge_size
forage,0.0005,10,40,5000,1.5,0.6,22,0.05,2e11,1,pelagic,8
shoaler,0.001,90,400,1000,2,0.6,28,0.02,1e11,1,pelagic,60
flatfish,0.002,150,1500,200,1.7,0.5,20,0.2,2e10,0.8,trawl,200
hunter,0.001,900,8000,50,1.3,0.6,45,0.01,4e9,0.7,trawl,500
giant,0.1,9000,60000,100,1.1,0.55,60,0.02,2e7,0.7,trawl,2000
"""
INTERACTION = """\
,forage,shoaler,flatfish,hunter,giant
forage,0.5,0.3,0.1,0.1,0.1
shoaler,0.6,0.5,0.1,0.2,0.1
flatfish,0.2,0.1,0.6,0.3,0.1
hunter,0.8,0.7,0.5,0.6,0.2
giant,0.5,0.9,0.6,0.8,0.4
"""
EFFORT = "year,trawl,pelagic\n1990,0.3,0.5\n1991,1.5,0.5\n1992,0,0.5\n"
SCENARIO = """\
species = "species.csv"
interaction = "interaction.csv"
effort = "effort.csv"
dx = 0.2
"""


def write_shelf(folder, rename="forage"):
    """The tables and a scenario that names them, whose path is returned."""
    folder.mkdir(exist_ok=True)
    tables = {"species": SPECIES, "interaction": INTERACTION, "effort": EFFORT}
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text.replace("forage", rename))
    (folder / "sea.toml").write_text(SCENARIO)
    return folder / "sea.toml"
