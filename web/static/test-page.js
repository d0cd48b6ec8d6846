// The offer of the page that tests a printer.

import { download, h, panel, quiet } from "./dom.js";

export const testPagePanel = () => panel("Test a printer", h("div.stack", {},
  quiet("Print this page at actual size, in black. Name the printer above, then scan or upload the sheet. Its report says what is wrong."),
  download("Download the test page", "api/v1/test-page")));
