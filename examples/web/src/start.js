// Starts the demo, or says what is missing. This file is written for old browsers too.
(function () {
  // A module with one function, which uses one SIMD instruction.
  var SIMD_PROBE = [0, 97, 115, 109, 1, 0, 0, 0, 1, 5, 1, 96, 0, 1, 123, 3, 2, 1, 0, 10, 8, 1, 6, 0, 65, 0, 253, 15, 11];
  var UPGRADE = ' A current Chrome, Edge, Firefox or Safari has it.';

  function show(text) {
    var message = document.getElementById('message');
    message.textContent = text;
    message.hidden = false;
    document.getElementById('demo').hidden = true;
  }

  function showError(error) {
    show('The demo has stopped. ' + (error && error.message ? error.message : error));
  }

  if (location.protocol === 'file:') {
    show('Browsers do not load WebAssembly from a file. Run "python3 serve.py" in this folder, and open the address that it prints.');
  } else if (typeof WebAssembly !== 'object') {
    show('This demo needs WebAssembly, which this browser lacks or has turned off.' + UPGRADE);
  } else if (!WebAssembly.validate(new Uint8Array(SIMD_PROBE))) {
    show('This demo needs WebAssembly with SIMD, which this browser lacks.' + UPGRADE);
  } else if (!document.createElement('canvas').getContext('webgl2')) {
    show('This demo needs WebGL 2, which this browser lacks or has turned off.' + UPGRADE);
  } else {
    addEventListener('error', function (event) { showError(event.error || event.message); });
    addEventListener('unhandledrejection', function (event) { showError(event.reason); });
    var script = document.createElement('script');
    script.type = 'module';
    script.src = 'src/main.js';
    script.onerror = function () { showError('Its scripts could not be loaded.'); };
    document.body.appendChild(script);
  }
})();
