// Runs a script in MicroPython's WebAssembly build. Arguments: its folder, a descriptor to the emulator, the script.
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";

const [build, descriptor, script] = process.argv.slice(2);
const { loadMicroPython } = await import(pathToFileURL(path.join(build, "micropython.mjs")));
const { FS, runPython } = await loadMicroPython();

for (const top of process.env.MICROPYPATH.split(":")) {
  for (const name of fs.readdirSync(top).filter((each) => /^fidox_(fw|shared|hil)$/.test(each))) {
    for (const file of fs.readdirSync(path.join(top, name), { recursive: true })) {
      if (file.endsWith(".py")) {
        FS.mkdirTree(path.dirname(`/lib/${name}/${file}`));
        FS.writeFile(`/lib/${name}/${file}`, fs.readFileSync(path.join(top, name, file)));
      }
    }
  }
}

const device = FS.makedev(64, 0);
FS.registerDevice(device, {
  read: (_, buffer, offset, length) => fs.readSync(Number(descriptor), buffer, offset, length),
  write: (_, buffer, offset, length) => fs.writeSync(Number(descriptor), buffer, offset, length),
});
FS.mkdev("/dev/emulator", device);
runPython(script);
