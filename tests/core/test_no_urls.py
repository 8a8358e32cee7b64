"""No file makes Mainshock open a URL. The only address used is this test's own server."""

import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import rasterio
from gis import pgv_cm_s, read_earthquake, write_raster
from helpers import with_notes, write

from mainshock import InputError, read_network

PIPE = (
    "<Placemark><name>a</name><styleUrl>{url}</styleUrl><LineString><coordinates>"
    "-122.3,37.7 -122.3,37.701</coordinates></LineString></Placemark>"
)
LINK = "<NetworkLink><Link><href>{url}</href></Link></NetworkLink>"
VRT = (
    '<VRTDataset rasterXSize="60" rasterYSize="60"><Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2'
    '</MDI></Metadata><VRTRasterBand dataType="Byte" band="1"><SimpleSource><SourceFilename>'
    "/vsicurl/{url}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"
)
BOUNDS = (-122.4, 37.6, -122.2, 37.8)


@pytest.fixture
def url():
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def log_message(self, *_):
            requests.append(self.path)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/file"
        server.shutdown()
    assert requests == []


def test_a_network_link_is_reported_and_not_followed(tmp_path, url):
    path = write(tmp_path, "a.kml", f"<kml><Document>{LINK}</Document></kml>".format(url=url))
    with pytest.raises(InputError, match="1 NetworkLink"):
        read_network(path)
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", f"<kml><Document>{LINK}{PIPE}</Document></kml>".format(url=url))
    assert "1 NetworkLink" in with_notes(read_network, tmp_path / "a.kmz")[1].warnings[0]


def test_entities_are_refused_and_a_doctype_is_not_fetched(tmp_path, url):
    body = f"<kml>{PIPE}</kml>".format(url=url)
    with pytest.raises(InputError, match=r"a\.kml: .*entities"):
        read_network(write(tmp_path, "a.kml", f'<!DOCTYPE kml [<!ENTITY a SYSTEM "{url}">]>{body}'))
    path = write(tmp_path, "b.kml", f'<!DOCTYPE kml SYSTEM "{url}">{body}')
    assert len(with_notes(read_network, path)[0].pipes) == 1


@pytest.mark.parametrize("name", ["pgv_mean.flt", "pgv.fit", "pgv.tif", "pgv.shp"])
def test_a_vrt_in_a_shakemap_archive_is_not_opened(tmp_path, village, url, name):
    with zipfile.ZipFile(tmp_path / "raster.zip", "w") as archive:
        archive.writestr(name, VRT.format(url=url))
    with pytest.raises(InputError, match=r"raster is truncated|isn't a \.shp file"):
        read_earthquake(village, shakemap=tmp_path / "raster.zip")


@pytest.mark.parametrize("suffix", [".tif", ".flt", ".asc"])
@pytest.mark.parametrize("sidecar", [".msk", ".ovr", ".aux.xml"])
def test_a_rasters_mask_and_overviews_cant_name_a_url(tmp_path, village, url, suffix, sidecar):
    path = write_raster(tmp_path / f"pgv_cm_s{suffix}", lambda *_: 30, BOUNDS)
    overviews = (
        '<PAMDataset><Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">/vsicurl/{url}</MDI>'
        "</Metadata></PAMDataset>"
    )
    write(tmp_path, path.name + sidecar, (overviews if "xml" in sidecar else VRT).format(url=url))
    assert pgv_cm_s(read_earthquake(village, pgv_file=path)[0]) == pytest.approx([30] * 5)


def test_a_geotiffs_own_mask_still_marks_no_data(tmp_path, village):
    path = write_raster(tmp_path / "pgv_cm_s.tif", lambda *_: 30, BOUNDS)
    with rasterio.open(path, "r+") as raster:
        raster.write_mask(False)
    with pytest.raises(InputError, match="no-data"):
        read_earthquake(village, pgv_file=path)
