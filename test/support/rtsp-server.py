"""GStreamer's RTSP server on loopback, with a recording in both forms. It prints its port. Arguments: FILE RAW_DUMP basic|digest."""
import json
import sys
import gi

gi.require_version('Gst', '1.0')
gi.require_version('GstRtsp', '1.0')
gi.require_version('GstRtspServer', '1.0')
from gi.repository import GLib, Gst, GstRtsp, GstRtspServer

Gst.init(None)
file, dump, scheme = sys.argv[1:]
LAUNCHES = {
    '/ts': 'tsparse set-timestamps=true alignment=7 ! rtpmp2tpay name=pay0',
    # Without the tee, the pipeline fails now and then when its video is not set up.
    '/klv': 'tsdemux ! h264parse ! tee allow-not-linked=true ! rtph264pay name=pay0 pt=96 '
    'appsrc name=k format=time caps=meta/x-klv,parsed=true ! rtpklvpay name=pay1 pt=97 mtu=150',
}


def feed(_factory, media):
    source = media.get_element().get_by_name('k')
    for record in map(json.loads, open(dump)) if source else []:
        buffer = Gst.Buffer.new_wrapped(bytes.fromhex(record['raw']))
        buffer.pts = round(record['time'] * Gst.SECOND)
        source.emit('push-buffer', buffer)
    if source:
        source.emit('end-of-stream')


token = GstRtspServer.RTSPToken()
token.set_string('media.factory.role', 'pilot')
auth = GstRtspServer.RTSPAuth()
if scheme == 'digest':
    auth.set_supported_methods(GstRtsp.RTSPAuthMethod.DIGEST)
    auth.add_digest('pilot', 'secret', token)
else:
    auth.add_basic(GstRtspServer.RTSPAuth.make_basic('pilot', 'secret'), token)
permissions = GstRtspServer.RTSPPermissions()
for right in 'access', 'construct':
    permissions.add_permission_for_role('pilot', f'media.factory.{right}', True)
pool = GstRtspServer.RTSPAddressPool()
pool.add_range('127.0.0.1', '127.0.0.1', 20000, 20200, 0)

server = GstRtspServer.RTSPServer(address='127.0.0.1', service='0')
server.set_auth(auth)
for path, launch in LAUNCHES.items():
    factory = GstRtspServer.RTSPMediaFactory()
    factory.set_launch(f'( filesrc location={file} ! {launch} )')
    factory.connect('media-configure', feed)
    factory.set_permissions(permissions)
    factory.set_address_pool(pool)
    server.get_mount_points().add_factory(path, factory)
server.attach(None)
print(server.get_bound_port(), flush=True)
GLib.MainLoop().run()
