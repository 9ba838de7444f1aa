// A program that takes every record of a recording from the library.
import { readKlv } from 'klvdump';

let latitudes = 0;
for await (const record of readKlv(process.argv[2])) if (record.fields.sensorLatitude) latitudes++;
console.log(latitudes);
