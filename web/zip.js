// Puts files in a ZIP archive, without compression.
"use strict";

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

function crc32(parts) {
  let crc = -1;
  for (const part of parts) {
    for (let at = 0; at < part.length; at++) crc = (crc >>> 8) ^ CRC_TABLE[(crc ^ part[at]) & 255];
  }
  return ~crc;
}

/** The parts of an archive of `entries`, each of which has a `name` and `parts`. */
function zip(entries) {
  const u16 = (...numbers) => numbers.flatMap((number) => [number & 255, (number >>> 8) & 255]);
  const u32 = (...numbers) => numbers.flatMap((number) => u16(number, number >>> 16));
  const lengthOf = (parts) => parts.reduce((sum, part) => sum + part.length, 0);
  const [version, nameIsUtf8, stored] = [20, 1 << 11, 0];
  const now = new Date();
  const time = (now.getHours() << 11) | (now.getMinutes() << 5);
  const date = ((now.getFullYear() - 1980) << 9) | ((now.getMonth() + 1) << 5) | now.getDate();
  const contents = [];
  const directory = [];
  for (const entry of entries) {
    const name = new TextEncoder().encode(entry.name);
    const length = lengthOf(entry.parts);
    const facts = [u16(version, nameIsUtf8, stored, time, date), u32(crc32(entry.parts), length, length), u16(name.length, 0)].flat();
    directory.push(Uint8Array.from([u32(0x02014b50), u16(version), facts, u16(0, 0, 0), u32(0, lengthOf(contents))].flat()), name);
    contents.push(Uint8Array.from([u32(0x04034b50), facts].flat()), name, ...entry.parts);
  }
  const end = [u32(0x06054b50), u16(0, 0, entries.length, entries.length), u32(lengthOf(directory), lengthOf(contents)), u16(0)];
  return [...contents, ...directory, Uint8Array.from(end.flat())];
}
