// A request as code that runs. The API key is read from the environment, never written out.

const KEY_VARIABLE = "FRONTHAUL_API_KEY";
const LONGEST_WAIT_S = 300;

/** Printable ASCII without `'`: nothing in it can end a quotation or steer a terminal. */
function inert(value) {
  const escaped = (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value).replace(/[^ -~]|'/g, escaped);
}

/** One field a line, with the channels last, so that the settings are easy to edit. */
function json(request) {
  const isChannel = (name) => Number(name === "H" || name === "F");
  const names = Object.keys(request).sort((a, b) => isChannel(a) - isChannel(b));
  return `{\n${names.map((name) => `  ${inert(name)}: ${inert(request[name])}`).join(",\n")}\n}`;
}

/**
 * The body is a quoted here-document: the shell expands nothing in it, and it may be of any size.
 * @param {Record<string, any>} request
 * @param {string} url Of the service, without a final slash.
 * @param {boolean} needsKey
 * @returns {string}
 */
export function curl(request, url, needsKey) {
  const lines = [
    `curl -sS --fail-with-body -g '${url.replaceAll("'", "%27")}/allocate?wait=${LONGEST_WAIT_S}'`,
    ...(needsKey ? [`-H "Authorization: Bearer $${KEY_VARIABLE}"`] : []),
    "-H 'Content-Type: application/json' --data-binary @- <<'JSON'",
  ];
  return `${lines.join(" \\\n  ")}\n${json(request)}\nJSON\n`;
}

/** JSON's pairs of surrogates would stay two characters in Python. */
function pythonString(text) {
  const escaped = (letter) => `\\U${letter.codePointAt(0).toString(16).padStart(8, "0")}`;
  return JSON.stringify(text).replace(/[^ -~]/gu, escaped);
}

/**
 * @param {Record<string, any>} request
 * @param {string} url Of the service, without a final slash.
 * @param {boolean} needsKey
 * @returns {string}
 */
export function python({ label, ...request }, url, needsKey) {
  return `import fronthaul

request = fronthaul.Request.parse(r'''${json(request)}''')

with fronthaul.Client(${pythonString(url)}) as client:${needsKey ? `  # Reads ${KEY_VARIABLE}.` : ""}
    result = client.solve(request${label ? `, label=${pythonString(label)}` : ""})

print("alpha:", result.alpha)
print("sum rate, bit/s:", result.sum_rate_bps)
`;
}
