// The one connection to the office. It reconnects by itself, and reports any silence.

const SILENCE_MS = 2000;
const RETRY_MS = 500;

export function connect(onMessage, onLost) {
  let socket;
  let watchdog;

  function lose() {
    clearTimeout(watchdog);
    socket.onmessage = socket.onclose = null;
    socket.close();
    onLost();
    setTimeout(open, RETRY_MS);
  }

  function open() {
    const url = new URL("live", location.href);
    url.protocol = url.protocol.replace("http", "ws");
    socket = new WebSocket(url);
    socket.onclose = lose;
    socket.onmessage = (event) => {
      clearTimeout(watchdog);
      watchdog = setTimeout(lose, SILENCE_MS);
      onMessage(JSON.parse(event.data));
    };
    watchdog = setTimeout(lose, 3 * SILENCE_MS);
  }

  open();
  return (message) => {
    const open = socket.readyState === WebSocket.OPEN;
    if (open) socket.send(JSON.stringify(message));
    return open;
  };
}
