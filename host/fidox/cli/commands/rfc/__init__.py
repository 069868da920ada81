"""`fidox rfc`: response factor calibration and its checks."""

from fidox.cli.commands.rfc._amounts import amounts
from fidox.cli.commands.rfc._checks import broadening, conversion, flow
from fidox.cli.commands.rfc._curve import curve
from fidox.cli.registry import Job, Subcommands

_RFC = Subcommands("rfc", Job.FILES, 100, "Response factor calibration: one standard for all chlorine or carbon.")
_RFC.command("fidox rfc amounts peaks.csv --standard 1-chlorooctane --mass 8.75 --unit ug/mL")(amounts)
_RFC.command("fidox rfc curve standards.csv --plot curve.svg")(curve)
_RFC.command("fidox rfc conversion reactor.csv --reactor-c 850")(conversion)
_RFC.command("fidox rfc flow flows.csv")(flow)
_RFC.command("fidox rfc broadening --volume-ul 100 --flow-ml-min 60 --rt-s 540 --plates 74500")(broadening)
