// A Pico 2 on its Arm cores, emulated by rp2350js, for pico2.py: node pico2.js SETUP.json
// It serves USB on a loopback port. Orders come on standard input, and reports go to standard
// output, one JSON array a line. It ends when its input closes.
const { randomInt } = require("crypto");
const fs = require("fs");
const Module = require("module");
const net = require("net");
const readline = require("readline");

// rp2350js 2.0.1 does not align the PC for ADR.W, and misreads the GPIO coprocessor's instructions.
const compile = Module.prototype._compile;
Module.prototype._compile = function (source, ...rest) {
  const mended = source
    .replaceAll("base = rn === 15 ? regs.pc :", "base = rn === 15 ? regs.pc & ~3 :")
    .replace("return cp0Gpioc(", "return globalThis.driveGpio(");
  return compile.call(this, mended, ...rest);
};
const { RP2350, USBCDC, ConsoleLogger } = require("rp2350js");

const FILES_AT = 1 << 20;
const ALARM_PIN = 15;
const ERRORS_ONLY = 3;
const CYCLE_NS = 8;
const BATCH_NS = 1e6;
const [PSM, FRCE_OFF, PROC1, FIFO_WR] = [0x40018, 4, 1 << 24, 0x54];
const [ROSC, RANDOM_BIT, TRNG] = [0x400e8, 0x20, 0x400f0];
const [QMI, IO_QSPI] = [0x400d0, 0x40030];
const [DIRECT_CSR, DIRECT_TX, DIRECT_RX] = [0, 4, 8];
const [SELECTED, RX_EMPTY, TWO_BYTES, NO_ANSWER] = [1 << 2, 1 << 16, 1 << 18, 1 << 20];
const ERASED_BYTES = { 0x20: 4096, 0xd8: 65536 };
const [GPIO_IN, GPIO_OUT, GPIO_OE] = [0x04, 0x10, 0x30];
const [SOF_RD, START_MANY] = [0x48, 1 << 3];

const setup = JSON.parse(fs.readFileSync(process.argv[2]));
const report = (...fields) => console.log(JSON.stringify(fields));
let board = null;
let client = null;
let reading = true;
// Once USB is up, because mpremote waits only so long for a first answer.
let announce = () => report("done", server.address().port);

// As hardware/gpio_coproc.h in the Pico SDK has them, for the first 32 pins.
globalThis.driveGpio = (core, first, second) => {
  const [r, sio, t, bank] = [core.regs.r, core.chip.sio, second >> 12, second & 15];
  const register = [GPIO_OUT, GPIO_OE, GPIO_IN][bank >> 2];
  const pair = (first & 0x0fe0) === 0x0c40; // MCRR or MRRC
  if (first & 0x10) {
    r[t] = bank & 1 ? 0 : sio.readUint32(register, 0);
    if (pair) r[first & 15] = 0;
  } else if (!(bank & 1)) {
    const kind = pair ? (second >> 4) & 15 : (first >> 5) & 7;
    const other = pair ? r[first & 15] : 1;
    const old = sio.readUint32(register, 0);
    // The kinds are put, flip, set and clear: of a mask, and from 4 on, of one pin.
    const mask = kind < 4 ? r[t] : other || kind === 4 ? 1 << r[t] : 0;
    const put = kind < 4 ? mask : other ? old | mask : old & ~mask;
    if (kind < 8) sio.writeUint32(register, [put, old ^ mask, old | mask, old & ~mask][kind & 3], 0);
  }
  return 1;
};

class Board {
  constructor(flash) {
    const chip = (this.chip = new RP2350({ coreArch: "arm" }));
    chip.logger = new ConsoleLogger(ERRORS_ONLY, false);
    if (flash) chip.flash.set(flash);
    else {
      chip.loadFirmware(setup.image, { initChip: false });
      chip.flash.set(fs.readFileSync(setup.files), FILES_AT);
    }
    chip.reset();
    chip.watchdog.timer.frequency = 1e6; // Only the RP2040's counts twice.
    chip.watchdog.onWatchdogTrigger = () => {
      const { reason, scratchData } = chip.watchdog;
      restart();
      Object.assign(board.chip.watchdog, { reason, scratchData });
    };
    this.addSecondCore();
    this.addNoise();
    this.addFlash();
    this.addConverter();
    this.addUsb();
    let high = false;
    chip.gpio[ALARM_PIN].addListener(() => {
      const pin = chip.gpio[ALARM_PIN];
      if (high !== (pin.outputEnable && pin.outputValue)) report("edge", this.index(), (high = !high));
    });
  }

  index() {
    const now = this.chip.clock.nanos;
    return ((now - (this.firstConversionNs ?? now)) / 1e9) * setup.rate_hz;
  }

  // A soft reset resets it, and waits until its boot ROM says that it is back.
  addSecondCore() {
    const { peripherals: { [PSM]: psm }, sio } = this.chip;
    const write = psm.writeUint32.bind(psm);
    psm.writeUint32 = (offset, value) => {
      if (offset !== FRCE_OFF) return write(offset, value);
      if (psm.frceOff & ~value & PROC1) sio.writeUint32(FIFO_WR, 0, 1);
      psm.frceOff = value; // rp2350js keeps only the bits that an RP2040 has.
    };
  }

  // Without it the run after a reset has the number of the one before, and passes for it.
  addNoise() {
    const { [ROSC]: rosc, [TRNG]: trng } = this.chip.peripherals;
    rosc.readUint32 = (offset) => (offset === RANDOM_BIT ? randomInt(2) : 0xffffffff);
    trng.nextWord = () => randomInt(2 ** 32);
  }

  // rp2350js throws away what is sent to the flash.
  addFlash() {
    const { flash, peripherals } = this.chip;
    const qmi = peripherals[QMI];
    const [read, write] = [qmi.readUint32.bind(qmi), qmi.writeUint32.bind(qmi)];
    let [sent, answers] = [[], 0];
    // Each pad is high and not overridden, or the boot ROM takes every write as aborted.
    peripherals[IO_QSPI].readUint32 = (offset) => (offset & 4 ? 0 : 0xffffffff);
    qmi.readUint32 = (offset) => {
      if (offset === DIRECT_RX && answers) answers--;
      return offset === DIRECT_CSR && answers ? read(offset) & ~RX_EMPTY : read(offset);
    };
    qmi.writeUint32 = (offset, value) => {
      write(offset, value);
      if (offset === DIRECT_TX) {
        sent.push(value & 255);
        if (value & TWO_BYTES) sent.push((value >> 8) & 255);
        if (!(value & NO_ANSWER)) answers++;
      }
      if (offset !== DIRECT_CSR || value & SELECTED) return;
      const at = (sent[1] << 16) | (sent[2] << 8) | sent[3];
      if (sent[0] in ERASED_BYTES) flash.fill(255, at, at + ERASED_BYTES[sent[0]]);
      if (sent[0] === 0x02) sent.slice(4).forEach((byte, n) => (flash[at + n] &= byte));
      sent = [];
    };
  }

  addConverter() {
    const { adc, clock } = this.chip;
    // It masks the channel with the shift, so that round-robin never leaves channel 0.
    Object.defineProperty(adc, "activeChannel", {
      get: () => (adc.cs >> 12) & 7,
      set: (channel) => (adc.cs = (adc.cs & ~(7 << 12)) | (channel << 12)),
    });
    const convert = adc.onADCRead;
    adc.onADCRead = (channel) => {
      if (adc.cs & START_MANY) this.firstConversionNs ??= clock.nanos;
      const row = Math.floor(this.index() + 1e-6 * setup.rate_hz) % setup.counts.length;
      adc.channelValues[channel] = setup.counts[row][channel] ?? 2048;
      convert(channel);
    };
  }

  // As in emulated_ports.py: frames are counted, a client raises DTR, and the host can stop reading.
  addUsb() {
    const { usbCtrl: usb, clock } = this.chip;
    const read = usb.readUint32.bind(usb);
    usb.readUint32 = (at) => (at === SOF_RD ? Math.floor(clock.nanos / 1e6) & 0x7ff : read(at));
    const complete = usb.indicateBufferReady.bind(usb);
    usb.indicateBufferReady = (endpoint, out) => {
      if (out || !endpoint || reading) complete(endpoint, out);
      else this.held = () => complete(endpoint, out);
    };
    this.cdc = new USBCDC(usb);
    [this.toHost, this.toBoard, this.open, this.settledNs] = [[], [], true, Infinity];
    this.cdc.onSerialData = (data) => this.toHost.push(data);
    this.cdc.onDeviceConnected = () => {
      this.settledNs = clock.nanos + 2e6;
      announce = announce?.();
    };
  }

  serveUsb() {
    const { cdc, chip } = this;
    if (chip.clock.nanos < this.settledNs) return;
    if (this.open !== Boolean(client)) {
      this.open = !this.open;
      cdc.cdcSetControlLineState(this.open ? 3 : 0);
      cdc.onDeviceConnected();
    }
    if (reading) this.held = this.held?.();
    while (this.toBoard.length && !cdc.txFIFO.full) cdc.sendSerialByte(this.toBoard.shift());
    if (this.toHost.length) client?.write(Buffer.concat(this.toHost.splice(0)));
  }

  // MicroPython leaves the second core and the PIO asleep, so they are not stepped.
  runBatch() {
    const { clock, core: [core] } = this.chip;
    const end = clock.nanos + BATCH_NS;
    while (clock.nanos < end && board === this) {
      if (core.waiting) clock.tick(Math.min(clock.nanosToNextAlarm || 1e3, 1e5));
      else clock.tick(core.executeInstruction() * CYCLE_NS);
      core.regs.r[15] &= ~1; // It leaves the Thumb bit in after LDR PC.
    }
  }
}

function restart() {
  client?.destroy();
  client = null;
  board = new Board(board?.chip.flash);
}

function turn() {
  const began = performance.now();
  board.runBatch();
  board.serveUsb();
  if (performance.now() - began < BATCH_NS / 2e6) setTimeout(turn, 1);
  else setImmediate(turn);
}

const server = net.createServer({ noDelay: true }, (socket) => {
  client = socket;
  socket.on("data", (data) => board.toBoard.push(...data));
  socket.on("error", () => {});
  socket.on("close", () => client === socket && (client = null));
});
readline
  .createInterface(process.stdin)
  .on("line", (line) => {
    const [order, value] = JSON.parse(line);
    if (order === "restart") restart();
    if (order === "reading") reading = value;
    report("done");
  })
  .on("close", () => process.exit());
server.listen(0, "127.0.0.1", () => {
  restart();
  turn();
});
