"""Small files in each layout that the readers know, written from a spectrum in closed form."""

import json
import struct

import numpy as np

from .container_files import matlab, ods, workbook, xls, zipped

FREQUENCY = np.logspace(5, -1, 25)


def cell(frequency=FREQUENCY, r0=10.0):
    """A series resistance and inductance with two arcs."""
    s = 2j * np.pi * frequency
    return r0 + 1e-6 * s + 40 / (1 + (s * 1e-3) ** 0.85) + 25 / (1 + s * 0.2)


IMPEDANCE = cell()
# A later sweep of the same cell.
SECOND = cell(r0=12.0)
# The counter electrode of a cell with three.
COUNTER = 2 + 5 / (1 + 2j * np.pi * FREQUENCY * 1e-2)


def assert_spectra(spectra, *impedances, frequency=FREQUENCY, rtol=1e-6):
    assert [len(spectrum) for spectrum in spectra] == [len(z) for z in impedances]
    for spectrum, z in zip(spectra, impedances, strict=True):
        np.testing.assert_allclose(spectrum.frequency, frequency[: len(z)], rtol=rtol)
        np.testing.assert_allclose(spectrum.impedance, z, rtol=rtol)


def rows(template, z=IMPEDANCE, frequency=FREQUENCY):
    """One line for each point. The template may use i, f, re, im, neg (−Im), mod, deg, negdeg and rad."""
    lines = []
    for i, (f, point) in enumerate(zip(frequency, z, strict=False)):
        rad = np.angle(point)
        numbers = {"f": f, "re": point.real, "im": point.imag, "neg": -point.imag, "mod": abs(point), "rad": rad}
        numbers |= {"deg": np.degrees(rad), "negdeg": -np.degrees(rad)}
        lines.append(template.format(i=i, **{name: f"{value:.8E}" for name, value in numbers.items()}) + "\n")
    return "".join(lines)


def columns(header, *values, delimiter=","):
    """A table of any columns, under its header if that is not empty."""
    lines = (delimiter.join(f"{value:.10E}" for value in row) for row in zip(*values, strict=True))
    return "".join(f"{line}\n" for line in (header, *lines) if line)


def table(header="Frequency (Hz),Z' (Ω),Z'' (Ω)", template="{f},{re},{im}", z=IMPEDANCE, frequency=FREQUENCY):
    return (f"{header}\n" if header else "") + rows(template, z, frequency)


def wide_rows(real, imag, *impedances):
    """One row for each spectrum. The two names may use f, the frequency, and k, the count from 1."""
    names = [name.format(f=f"{f:.8g}", k=k) for k, f in enumerate(FREQUENCY, 1) for name in (real, imag)]
    lines = [",".join(["cell", "soc", "cycle", *names])]
    for number, z in enumerate(impedances):
        parts = (f"{part:.8E}" for point in z for part in (point.real, point.imag))
        lines.append(",".join([f"A{number}", "0.5", str(number), *parts]))
    return "\n".join(lines) + "\n"


def list_row(z):
    return f'soc,f,Z_re,Z_im\n0.5,"{FREQUENCY.tolist()}","{z.real.tolist()}","{z.imag.tolist()}"\n'


def gamry(*impedances, date="3/18/2024", mark=".", tail=""):
    text = (
        f"EXPLAIN\nTAG\tEISPOT\nTITLE\tLABEL\tCell 7\tTest &Identifier\nDATE\tLABEL\t{date}\tDate\n"
        "TIME\tLABEL\t14:05:00\tTime\nNOTES\tNOTES\t1\t&Notes...\n\tFreq\tZreal\tZimag are below\n"
        "OCVCURVE\tTABLE\t2\n\tPt\tT\tVf\tVm\tAch\n\t#\ts\tV vs. Ref.\tV\tV\n\t0\t1\t2\t3\t4\n\t1\t2\t2\t3\t4\n"
    )
    for number, z in enumerate(impedances or [IMPEDANCE]):
        text += f"ZCURVE{number or ''}\tTABLE\n\tPt\tTime\tFreq\tZreal\tZimag\tZmod\tZphz\tVdc\tTemp\n"
        text += "\t#\ts\tHz\tohm\tohm\tohm\t°\tV\tdeg C\n"
        text += rows("\t{i}\t2\t{f}\t{re}\t{im}\t{mod}\t{deg}\t0.25\t-327.6", z).replace(".", mark)
    return (text + tail).replace("\n", "\r\n").encode("latin-1")


def biologic_text(*impedances, mark="."):
    text = (
        "EC-Lab ASCII FILE\nNb header lines : 7\n\nModulo Bat\n\nAcquisition started on : 02/03/2024 09:00:00.500\n"
        "mode\ttime/s\tEwe/V\tfreq/Hz\tRe(Zce)/Ohm\t-Im(Zce)/Ohm\tCs/µF\tRe(Z)/Ohm\t-Im(Z)/Ohm\tRe(M)\tIm(M)\t"
        "cycle number\tTemperature/°C\t\n"
    )
    for number, z in enumerate(impedances or [IMPEDANCE]):
        body = "1\t1.0\t3.1\t0.0\t0.0\t0.0\t0.0\t0.0\t0.0\t0\t0\t1\t25.0\n"
        body += rows(f"3\t{60 * number + 30}.0\t3.5\t{{f}}\t1.5\t0.5\t9.0\t{{re}}\t{{neg}}\t0\t0\t1\t25.0", z)
        text += body.replace(".", mark)
    return text.encode("latin-1")


def biologic_binary(*impedances, version=11, ids=(32, 37, 38, 36, 35, 4, 77, 24, 39), widths=None, area=0.0):
    """`widths` gives the bytes of ids other than the usual ones."""
    flags = (1, 2, 3, 21, 31, 65)
    body = []
    for number, z in enumerate(impedances or [IMPEDANCE]):
        for f, point, counter in zip(FREQUENCY, z, COUNTER, strict=False):
            floats = {32: f, 37: point.real, 38: -point.imag, 36: abs(point), 35: np.angle(point, deg=True), 77: 3.5}
            for first, other in ((98, counter), (430, point + counter)):
                floats |= dict(enumerate((np.angle(other, deg=True), abs(other), other.real, -other.imag), first))
            packed = {id_: struct.pack("<f", value) for id_, value in (floats | {6: 3.5}).items()}
            packed |= {4: struct.pack("<d", 60 * number + 30), 24: struct.pack("<d", number + 1), 39: b"\x26\0"}
            packed |= {id_: b"\x07" * width for id_, width in (widths or {}).items()}
            packed |= {id_: b"\x13" if id_ == 1 else b"" for id_ in flags}
            body.append(b"".join(packed[id_] for id_ in ids))
    id_type, count_type, start = {0: ("B", "B", 100), 2: ("H", "B", 405), 3: ("H", "B", 406)}.get(
        version, ("H", "H", 1007)
    )
    data = struct.pack(f"<I{count_type}{len(ids)}{id_type}", len(body), len(ids), *ids).ljust(start, b"\0")

    def module(name, content):
        sizes = (0xFFFFFFFF, len(content), 0, version) if version >= 10 else (len(content), version)
        return b"MODULE" + name.ljust(35) + struct.pack(f"<{len(sizes)}I", *sizes) + b"02/03/24" + content

    log = (b"\0" * 585 + struct.pack("<d", 45325.375)).ljust(700, b"\0")
    return (
        b"BIO-LOGIC MODULAR FILE\x1a".ljust(48)
        + b"\0" * 4
        + module(b"VMP Set", b"MODULE in a comment".ljust(0x211, b"\0") + struct.pack("<f", area))
        + module(b"VMP data", data + b"".join(body))
        + module(b"VMP LOG", log)
    )


def three_electrode_text():
    impedances = {"Z": IMPEDANCE, "Zce": COUNTER, "Zwe-ce": IMPEDANCE + COUNTER}
    names = "".join(f"\tRe({name})/Ohm\t-Im({name})/Ohm\t|{name}|/Ohm" for name in impedances)
    parts = (part for z in impedances.values() for part in (z.real, -z.imag, abs(z)))
    return columns(f"freq/Hz{names}", FREQUENCY, *parts, delimiter="\t")


def zplot_long(unit="a"):
    return (
        "ZPLOT2 ASCII\n  Date:      10-12-2018\n  Time:      12:32:21\n  Null Configuration:  0,3,0,1,50000,1\n"
        f"  Data Points:   99\n  Freq(Hz)\tAmpl\tBias\tTime(Sec)\tZ'({unit})\tZ''({unit})\tGD\tErr\tRange\n"
        "End Comments\n" + rows("{f}\t0.01\t0\t2\t{re}\t{im}\t0\t0\t4")
    ).encode("latin-1")


def zplot_short(names="\"  Freq (Hz)    Ampl     Bias   Time(Sec)   Z'(a)    Z''(b)    GD   Err   Range\"\n"):
    head = '\ufeff"Z60W Data File: Version 1.1"\n""\n""\n0,2,0,1,0.1,100000\n25\n'
    return (head + names + rows("{f}, 0, 0, 0, {re}, {im}, 0, 0, 0")).encode()


def versastudio(z=IMPEDANCE, frequency=FREQUENCY):
    return (
        "<Application>\nName=VersaStudio\n</Application>\n<Experiment>\nTimeAcquired=1:40:30 PM\n"
        "DateAcquired=Thursday, July 19, 2018\n</Experiment>\n<Action1>\nName=Some Technique\n</Action1>\n"
        "<Segment1>\nType=2\nDefinition=Segment #, Point #, E(V), Frequency(Hz), E Real, E Imag, Z Real, Z Imag, "
        "Z2 Real, Z2 Imag, 0\n"
        + rows("0,{i},0.5,{f},1,1,{re},{im},0,0", z, frequency)
        + "</Segment1>\n<Graph1>\n1,2,3,4,5,6,7,8,9,10\n</Graph1>\n"
    ).encode()


def ivium(*impedances, method="Impedance"):
    text = ""
    for z in impedances or [IMPEDANCE]:
        text += f"\0\0\0\0H\0\0\0\nstarttime=18.03.2024 14:05:00\n\x8d\x10\0\0\nMethod={method}\nTitle=Scan 1\n"
        text += f"primary_data    \n\0003   \n{len(z)}   \n" + rows("{re}  {im}\t{f} ", z)
        text += "7\nosc_data\n2\n3\n1.0 2.0 3.0\n4.0 5.0 6.0\n"
    return text.replace("\n", "\r\n").encode("latin-1")


def zahner(z=IMPEDANCE, frequency=FREQUENCY):
    seconds = 1_217_412_633 + np.arange(len(z))
    arrays = np.concatenate([frequency, np.abs(z), np.angle(z), seconds]).astype(">f8").tobytes()
    texts = b"".join(struct.pack(">H", len(text)) + text for text in (b"300718", b"cELL 7", b"-998.4Mv"))
    return b"\0\0\xff\xff\xff\xfe" + (len(z) - 1).to_bytes(6) + arrays + b"\x03\xe6" * len(z) + texts


def zahner_xml(*sweeps):
    text = '<?xml version="1.0" encoding="utf-8"?>\n<zahner-measurement>\n'
    text += '<dataset type="DC"><csv type="data"><![CDATA[\ntime;voltage\ns;V\n1;2\n]]></csv></dataset>\n'
    for z, frequency in sweeps or [(IMPEDANCE, FREQUENCY)]:
        text += (
            '<dataset type="AC">\n  <csv type="data"><![CDATA[\nfrequency;time;|impedance|;phase;phase error;filter\n'
        )
        text += "Hz;s;Ω;rad;;Hz\n;;U/I;U/I;U/I;POT\n" + rows("{f};1;{mod};{rad};0.01;36000", z, frequency)
        text += ']]></csv>\n  <csv type="wave"><![CDATA[\n1;2;3;4;5;6\n]]></csv>\n</dataset>\n'
    return f"{text}</zahner-measurement>\n".encode()


def keysight(parameter="IMPEDANCE MAG PHASE (DEG)", traces=None, sweep="Frequency"):
    text = f'4294A REV1.11\n"DATE: Jan 5 2020"\n\n"MEASURE PARAMETER: {parameter}"\n"NUMBER of POINTS: 25"\n'
    for name, trace in zip("AB", traces or (abs(IMPEDANCE), np.angle(IMPEDANCE, deg=True)), strict=False):
        header = f'\n"TRACE: {name}"\n"FORMAT: LOG"\n\n"{sweep}"\t"Data Trace Real"\t"Data Trace Imag"'
        text += columns(header, FREQUENCY, trace.real, trace.imag, delimiter="\t")
    return text.encode()


def touchstone(options="# Hz S RI R 50", values=None, hertz=1.0):
    s = (IMPEDANCE - 50) / (IMPEDANCE + 50)
    head = f"! One port\n{options}\n! freq reS11 imS11"
    return columns(head, FREQUENCY / hertz, *(values or (s.real, s.imag)), delimiter=" ").encode()


# Of the sample in `novocontrol`.
EMPTY_CAPACITANCE = 8.8541878128e-12 * np.pi * 0.01**2 / 4 / 0.5e-3


def novocontrol(names=" Eps'  \t Eps''  ", values=None, first=" Freq. [Hz]"):
    permittivity = 1 / (2j * np.pi * FREQUENCY * EMPTY_CAPACITANCE * IMPEDANCE)
    head = (
        "Pellet 3, 15.6.2022, 13:44\nDiameter[mm] 1.000e+01  Thickness[mm] 5.000e-01  Spacer Capacity[pF] 0.000e+00\n"
        f"Fixed value(s) :  Temp. [K]=2.9815e+02  AC Volt  [Vrms]=1.000e+00\n{first}\t{names}"
    )
    return columns(head, FREQUENCY, *(values or (permittivity.real, -permittivity.imag)), delimiter="\t").encode()


def palmsens_session(*impedances, lower_case=False, sub_scans=False):
    def data_set(z):
        arrays = {"Idc": z.real * 0, "Frequency": FREQUENCY, "ZRe": z.real, "ZIm": -z.imag}
        values = [{"Description": name, "DataValues": [{"V": v} for v in array]} for name, array in arrays.items()]
        return {"Title": "Scan", "DataSet": {"Values": values}}

    scans = [data_set(z) for z in impedances]
    channels = [scans[0] | {"SubScans": scans}] if sub_scans else scans
    measurements = [{"Title": "Cyclic Voltammetry", "DataSet": {"Values": []}, "EISDataList": []}]
    if scans:
        measurements.append(scans[0] | {"Title": "EIS", "TimeStamp": 636354677220000000, "EISDataList": channels})
    document = {"Type": "PalmSens.DataFiles.SessionFile", "Measurements": measurements}
    text = json.dumps(document)
    if lower_case:
        text = json.dumps(json.loads(text, object_hook=lambda node: {key.lower(): node[key] for key in node}))
    return f"\ufeff{text}\ufeff".encode("utf-16-le")


def palmsens_csv(*impedances, name="Z''"):
    text = "File date:,2024-05-05 10:00:00\n"
    for number, z in enumerate(impedances or [IMPEDANCE]):
        text += f"Measurement:,EIS\nNotes:,\nDate and time:,2024-03-18 14:0{number}:00\nCH {number + 1}: 25 freqs\n"
        text += f"freq / Hz,neg. Phase / °,Idc / uA,Z / Ohm,Z' / Ohm,{name} / Ohm,Cs / F,\n"
        text += rows("{f},{negdeg},0.007,{mod},{re},{neg},1E-6,", z)
        text += "Measurement:,Cyclic Voltammetry\nV,µA,V,µA,V,µA,V,µA\n0.1,2,0.1,3,0.1,4,0.1,5\n"
    return f"\ufeff{text}".encode("utf-16-le") + b"\n"


def ecochemie_dfr():
    return ("VERSION8.0\n 25\n 1\n" + rows(" {f}\n {re}\n {neg}" + "\n 0.0" * 6) + " 1.0\n 2.0\n").encode()


def own_json(*impedances):
    spectra = [
        {"frequency": FREQUENCY.tolist(), "z_real": z.real.tolist(), "z_imag": z.imag.tolist()}
        for z in impedances or [IMPEDANCE]
    ]
    return {"spectra": spectra, "settings": {}}


def sheet_rows(z=IMPEDANCE, header=("Frequency (Hz)", "Z' (Ω)", "Z'' (Ω)")):
    return [header, *zip(FREQUENCY.tolist(), z.real.tolist(), z.imag.tolist(), strict=True)]


def every_format():
    """A file for each reader, which holds IMPEDANCE alone."""
    texts = {
        "chi": table(
            "Feb. 20, 2020   15:55:08\nA.C. Impedance\nData Source:  Experiment\nInstrument Model:  CHI660E\n\n"
            "Init E (V) = 0.2\nHigh Frequency (Hz) = 1e+5\n\nFreq/Hz, Z'/ohm, Z\"/ohm, Z/ohm, Phase/deg\n",
            "{f}, {re}, {im}, {mod}, {deg}",
        ),
        "digatron": table(
            "Battery name;A\n\nTime Stamp;Status;SetFreq;Zreal1;Zimg1;ActFreq;Betrag;Phase;\n;;[EIS];[EIS];[EIS];"
            "[EIS];;;\n6/18/2017 3:58:00 PM;PAU;;;;;;;",
            "6/18/2017 3:58:38 PM;EIS;1;{re};{im};{f};{mod};{deg};",
            IMPEDANCE * 1000,
        ),
        "drtlab-csv": table(
            "\ufeffSpectrum,Frequency (Hz),Z' (Ω),Z'' (Ω),Fit Z' (Ω),Fit Z'' (Ω),"
            "Residual Z' (%),Residual Z'' (%),Point",
            "1,{f},{re},{im},1,-1,0,0,used",
        ),
        "ecochemie-text": table(
            "Procedure : FRA\n18.03.2024 14:05:00 - 18.03.2024 14:15:00\n"
            " f/Hz \t Z'/Ohm \t -Z''/Ohm \t time/s \t\n 25 ",
            " {f}\t {re}\t {neg}\t 5\t",
        ),
        "hioki": table(
            "MODEL,IM3536\nFREQ,1000.0,Hz\nSPEED,MED\n\nFrequency(Hz),AC Status,Z,Cp,PH,Rs", "{f},0,{mod},1,{deg},{re}"
        ),
        "parstat": table(
            "Potential (V)\tFrequency (Hz)\tZre (ohms)\tZim (ohms)\t\n3.4\t0\t0\t0\t", "3.5\t{f}\t{re}\t{im}\t"
        ),
        "powersuite": table("Frequency\t Zre\t Zimg", "{f}\t {re}\t {im}").replace("\n", "\r\r\n"),
        "relaxis": table(
            "RelaxIS 3.0 Spectrum export\nData: Frequency\tData: Z'\tData: Z''\tData: |Z|\tData: Theta (Z)\n"
            "DC=-0.08, TM=33.7\tModel: Unassigned Spectra\tcell.mpr_1\t\t",
            "{f}\t{re}\t{im}\t{mod}\t{deg}",
        ),
        "zahner-text": table(
            "Number   Frequency/Hz   Impedance R/Ohm   Impedance I/Ohm   Significance   Time/s\n1  1e4  1  -1  1  0",
            "{i}   {f}  {re}  {im}  1.0  0",
        ),
        "table": table(
            "\ufeffIndex;Frequency (Hz);Z' (Ω);-Z'' (Ω);Z (Ω);-Phase (°)", "{i};{f};{re};{neg};{mod};{negdeg}"
        ),
        "json": json.dumps(own_json()),
    }
    return {name: text.encode() for name, text in texts.items()} | {
        "gamry": gamry(),
        "biologic-text": biologic_text(),
        "biologic-mpr": biologic_binary(),
        "zplot": zplot_long(),
        "versastudio": versastudio(),
        "ivium": ivium(),
        "zahner-ism": zahner(),
        "palmsens-session": palmsens_session(IMPEDANCE),
        "palmsens-csv": palmsens_csv(),
        "ecochemie-dfr": ecochemie_dfr(),
        "xlsx": workbook(Data=sheet_rows()),
        "xls": xls(Data=sheet_rows()),
        "ods": ods(Data=sheet_rows()),
        "zip": zipped({"day 1/cell.csv": table().encode()}),
        "matlab": matlab(freq=FREQUENCY, Z_prime=IMPEDANCE.real, Z_double_prime=IMPEDANCE.imag),
        "zahner-zmx": zahner_xml(),
        "touchstone": touchstone(),
        "keysight-4294a": keysight(),
        "novocontrol": novocontrol(),
    }
