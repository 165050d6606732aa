// The C library, compiled to WebAssembly. `viewcull.h` describes its functions.

const PAGE_BYTES = 65536;

export class Library {
  static async load(url) {
    const response = await fetch(url);
    if (!response.ok) throw new Error(`${url} could not be loaded. "python3 serve.py" builds it.`);
    const { instance } = await WebAssembly.instantiate(await response.arrayBuffer());
    return new Library(instance.exports);
  }

  constructor(exports) {
    this.exports = exports;
    this.result = this.reserve(4);
  }

  // Returns the address of memory that is ours for good. The library's allocator only uses pages that it has added itself.
  reserve(bytes) {
    return this.exports.memory.grow(Math.ceil(bytes / PAGE_BYTES)) * PAGE_BYTES;
  }

  // These views last only until the next call, because that may grow the memory.
  floats(address, count) {
    return new Float32Array(this.exports.memory.buffer, address >>> 0, count);
  }

  words(address, count) {
    return new Uint32Array(this.exports.memory.buffer, address >>> 0, count);
  }

  // Calls a function that returns a VcStatus, and throws its message if it fails.
  call(name, ...args) {
    if (this.exports[name](...args) === 0) return;
    const text = new Uint8Array(this.exports.memory.buffer, this.exports.vc_error_message() >>> 0);
    throw new Error(`${name}: ${new TextDecoder().decode(text.subarray(0, text.indexOf(0)))}`);
  }

  // Calls a function that makes an object, and returns that.
  create(name, ...args) {
    this.call(name, ...args, this.result);
    return this.words(this.result, 1)[0];
  }
}
