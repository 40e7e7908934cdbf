// Runs a compiled sketch on an emulated Uno: node emulate_uno.js FLASH.bin FD
// FD is an inherited, non-blocking file descriptor that becomes the board's serial line.
// Each change of pin 8 is printed as "STATE MILLISECONDS", in the board's own time.
// SIGUSR2 hangs the sketch, to try its watchdog.

const fs = require("fs");
const avr = require("avr8js");

const HZ = 16e6, SLICE_MS = 2, JUMP_TO_SELF = 0xcfff;
const flash = new Uint16Array(16384), fd = Number(process.argv[3]);
new Uint8Array(flash.buffer).set(fs.readFileSync(process.argv[2]));

const cpu = new avr.CPU(flash, 2048);
const portB = new avr.AVRIOPort(cpu, avr.portBConfig);
const usart = new avr.AVRUSART(cpu, avr.usart0Config, HZ);
new avr.AVRTimer(cpu, avr.timer0Config);
new avr.AVRWatchdog(cpu, avr.watchdogConfig, new avr.AVRClock(cpu, HZ, avr.clockConfig));

let state = avr.PinState.Input;
portB.addListener(() => {
  if (portB.pinState(0) === state) return;
  state = portB.pinState(0);
  fs.writeSync(1, `${avr.PinState[state]} ${(1000 * cpu.cycles) / HZ}\n`);
});

const incoming = [], outgoing = [], chunk = Buffer.alloc(4096);
usart.onByteTransmit = (byte) => outgoing.push(byte);

// avr8js forgets an unread byte whenever UCSRB is written, as sending does. A real chip keeps it.
const { UCSRA, UCSRB } = avr.usart0Config, writeControl = cpu.writeHooks[UCSRB];
cpu.writeHooks[UCSRB] = (...values) => {
  const isUnread = cpu.data[UCSRA] & usart.RXC.flagMask;
  writeControl(...values);
  if (isUnread) cpu.setInterruptFlag(usart.RXC);
  return true;
};

let mustHang = false;
process.on("SIGUSR2", () => (mustHang = true));

function slice() {
  const began = performance.now();
  try {
    if (outgoing.length) outgoing.splice(0, fs.writeSync(fd, Buffer.from(outgoing)));
    incoming.push(...chunk.subarray(0, fs.readSync(fd, chunk)));
  } catch (error) {
    if (error.code !== "EAGAIN") throw error;
  }
  if (mustHang && cpu.interruptsEnabled) {
    mustHang = false;
    cpu.pc = flash.length - 1;
    flash[cpu.pc] = JUMP_TO_SELF;
  }
  for (const end = cpu.cycles + (HZ / 1000) * SLICE_MS; cpu.cycles < end; ) {
    if (incoming.length && !usart.rxBusy && usart.writeByte(incoming[0])) incoming.shift();
    avr.avrInstruction(cpu);
    cpu.tick();
  }
  // The board's time may fall behind on a busy computer, but never races to catch up.
  const spare = SLICE_MS - (performance.now() - began);
  if (spare > 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, spare);
  setImmediate(slice);
}
slice();
