// Premotor's robot protocol, version 1, on an Arduino Uno. See docs/robot-protocol.md.
// Connect to it as serial://PORT?preset=arduino. It is untried on a real board.
//
// OUTPUT_PIN is high during a movement. Every pin floats while the board restarts, so tie this
// one to ground through 10 kOhm, and isolate it from anything that touches the patient.

#include <Arduino.h>
#include <avr/wdt.h>

const uint8_t OUTPUT_PIN = 8;     // Not 13, which the bootloader flashes.
const uint32_t MOVE_MS = 2000;    // Under 20 s. Use 10 for a device that wants a pulse.
const uint32_t TIMEOUT_MS = 500;  // Fixed by the protocol.
const size_t MAX_LINE = 1024, MAX_SESSION = 32;

// Each points at its value in `line`, or is null. A string keeps its quotes.
struct Message { const char *v, *type, *seq, *session, *clock; };

char line[MAX_LINE + 1], session[MAX_SESSION + 3];
size_t length = 0;
bool isSpoilt = false, isLinked = false, isMoving = false;
uint32_t lastSeq, lastHeard, lastByte, moveSeq, moveStart;

// Put your own device's calls here. They must not wait: the watchdog allows 120 ms.
void setOutput(bool isOn) {
  isMoving = isOn;
  digitalWrite(OUTPUT_PIN, isOn);
  digitalWrite(LED_BUILTIN, isOn);
}

void reply(const char *type, uint32_t seq, const char *more) {
  char text[96];
  snprintf(text, sizeof text, "{\"v\":1,\"type\":\"%s\",\"seq\":%lu%s}\n", type, seq, more);
  Serial.print(text);
}

void acknowledge(uint32_t seq, uint32_t now) {
  char clock[24];
  snprintf(clock, sizeof clock, ",\"clock\":%lu.%03lu", now / 1000, now % 1000);
  reply("ack", seq, clock);
}

void endMove() {
  if (!isMoving) return;
  setOutput(false);
  reply("done", moveSeq, "");
}

char *skipSpace(char *p) { return p + strspn(p, " \t\r"); }

// Gives the place just after the JSON value at p, or null if there is no whole value.
char *skipValue(char *p) {
  if (!*p || !strchr("\"[{", *p)) {
    size_t n = strspn(p, "0123456789+-.Eaeflnrstu");  // A number, true, false or null.
    return n ? p + n : nullptr;
  }
  bool isInString = false;
  for (int depth = 0; *p; p++) {
    if (isInString && *p == '\\' && p[1]) p++;
    else if (*p == '"') isInString = !isInString;
    else if (!isInString) depth += (*p == '[' || *p == '{') - (*p == ']' || *p == '}');
    if (!isInString && !depth) return p + 1;
  }
  return nullptr;
}

// Cuts `line` into its fields. False unless it is one whole JSON object.
bool parse(Message &m) {
  char *p = skipSpace(line), mark = *p;
  if (mark != '{') return false;
  do {
    char *key = skipSpace(p + 1), *keyEnd = skipValue(key);
    if (*key != '"' || !keyEnd || *(p = skipSpace(keyEnd)) != ':') return false;
    char *value = skipSpace(p + 1), *valueEnd = skipValue(value);
    if (!valueEnd) return false;
    mark = *(p = skipSpace(valueEnd));
    *keyEnd = *valueEnd = 0;
    if (!strcmp(key, "\"v\"")) m.v = value;
    if (!strcmp(key, "\"type\"")) m.type = value;
    if (!strcmp(key, "\"seq\"")) m.seq = value;
    if (!strcmp(key, "\"session\"")) m.session = value;
    if (!strcmp(key, "\"clock\"")) m.clock = value;
  } while (mark == ',');
  return mark == '}' && !*skipSpace(p + 1);
}

// In whole milliseconds, because the Uno's floats lose them within hours.
bool isFresh(const char *clock, uint32_t now) {
  if (!clock || !isdigit(*clock)) return false;
  char *p;
  uint32_t ms = strtoul(clock, &p, 10) * 1000;
  if (*p == '.') for (uint32_t unit = 100; isdigit(*++p); unit /= 10) ms += (*p - '0') * unit;
  return !*p && now - ms <= TIMEOUT_MS;  // A time in the future wraps round, and so is stale too.
}

// False if the line is garbage.
bool obey(uint32_t now) {
  Message m = {};
  if (!parse(m) || !m.v || strcmp(m.v, "1") || !m.type) return false;
  if (!strcmp(m.type, "\"stop\"")) setOutput(false);  // Whoever sends it.
  if (!m.seq || m.seq[strspn(m.seq, "0123456789")]) return false;
  if (!m.session || strlen(m.session) >= sizeof session) return false;

  if (!isLinked && strcmp(m.session, session)) {
    strcpy(session, m.session);
    lastSeq = 0;
  }
  uint32_t seq = strtoul(m.seq, nullptr, 10);
  if (strcmp(m.session, session) || seq <= lastSeq) return true;
  bool wasLinked = isLinked;
  isLinked = true;
  lastSeq = seq;
  lastHeard = now;

  if (strcmp(m.type, "\"move\"")) {
    acknowledge(seq, now);
  } else if (!wasLinked || !isFresh(m.clock, now)) {
    reply("refused", seq, ",\"reason\":\"stale\"");
  } else if (isMoving) {
    reply("refused", seq, ",\"reason\":\"busy\"");
  } else {
    setOutput(true);
    moveSeq = seq;
    moveStart = now;
    acknowledge(seq, now);
    reply("onset", seq, "");
  }
  return true;
}

void take(char byte, uint32_t now) {
  if (now - lastByte > TIMEOUT_MS) length = isSpoilt = 0;  // Forget a line that was cut off.
  lastByte = now;
  if (byte == '\n') {
    line[length] = 0;
    if (!isSpoilt && *skipSpace(line) && !obey(now)) endMove();
    length = isSpoilt = 0;
  } else if (byte && length < MAX_LINE) {
    line[length++] = byte;
  } else {
    isSpoilt = true;
    endMove();
  }
}

void setup() {
  setOutput(false);
  pinMode(OUTPUT_PIN, OUTPUT);
  pinMode(LED_BUILTIN, OUTPUT);
  wdt_enable(WDTO_120MS);  // If loop() hangs, the board restarts and the output drops.
  Serial.begin(115200);
}

void loop() {
  wdt_reset();
  uint32_t now = millis();
  if (now - lastHeard > TIMEOUT_MS) isLinked = false;
  if (!isLinked || now - moveStart >= MOVE_MS) endMove();
  // One byte a turn, so that no flood of them can put off the checks above.
  if (Serial.available()) take(Serial.read(), now);
}
