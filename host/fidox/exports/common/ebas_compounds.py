"""What EBAS calls the compounds, as of the vocabulary in ebas-io 4.7.1."""

# Only those that EBAS takes from an online GC.
_SAME_NAME = """
    ethane ethene propane propene n-butane 1-butene n-pentane isoprene n-hexane 1-hexene 2-methylpentane n-heptane
    n-octane n-nonane n-decane n-undecane n-dodecane n-tridecane n-tetradecane n-pentadecane n-hexadecane benzene
    toluene ethylbenzene o-xylene m-xylene p-xylene p-cymene alpha-pinene beta-pinene camphene sabinene myrcene
    3-carene limonene terpinolene methanol 2-methyl-3-buten-2-ol
    acetonitrile dichloromethane chlorobenzene
"""
COMPOUNDS = {name: name for name in _SAME_NAME.split()} | {
    "acetylene": "ethyne",
    "isobutane": "2-methylpropane",
    "isobutene": "2-methylpropene",
    "1,3-butadiene": "1-3-butadiene",
    "isopentane": "2-methylbutane",
    "cyclopentane": "cyclo-pentane",
    "2,2-dimethylbutane": "2-2-dimethylbutane",
    "cyclohexane": "cyclo-hexane",
    "methylcyclohexane": "methyl-cyclohexane",
    "isooctane": "2-2-4-trimethylpentane",
    "1,2,4-trimethylbenzene": "1-2-4-trimethylbenzene",
    "1,3,5-trimethylbenzene": "1-3-5-trimethylbenzene",
    "ethyl acetate": "ethyl_acetate",
    "methyl tert-butyl ether": "methyl_tert_butyl_ether",
    "chloroform": "trichloromethane",
    "carbon tetrachloride": "carbon_tetrachloride",
    "trichloroethylene": "trichloroethene",
    "tetrachloroethylene": "tetrachloroethene",
    "acetaldehyde": "ethanal",
    "acetone": "propanone",
    "ethanol": "ethanol",
    "methyl ethyl ketone": "butanone",
    "methacrolein": "2-methylpropenal",
    "methyl vinyl ketone": "3-buten-2-one",
}
