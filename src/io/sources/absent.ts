// What a browser's bundle has in place of the sources that need Node. package.json names them.

function absent(): never {
  throw new TypeError(
    'a browser cannot read a path, gzip, a playlist or a stored dump: give the bytes of the recording, or the stream of a File or a Response',
  );
}

export { absent as gunzip, absent as open, absent as openTerrain, absent as readPlaylist, absent as readStored };
