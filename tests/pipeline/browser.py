"""A page as headless Chromium renders it."""

import html
import json
import os
import re
import subprocess

PROBE = """<script>onload = () => {
  const all = s => [...document.querySelectorAll(s)], slider = all('input')[0];
  const shown = () => all('.day img').flatMap((image, k) => image.offsetWidth ? [k] : []);
  const before = shown();
  if (slider) { slider.value = 0; slider.dispatchEvent(new Event('input')); }
  document.title = JSON.stringify({
    links: all('a').map(a => a.getAttribute('href')),
    images: all('img').length,
    broken: all('img').filter(image => !image.naturalWidth).length,
    remote: all('[src], link').filter(e => !(e.src || e.href).startsWith('data:')).length,
    equations: all('math').filter(m => m.getBoundingClientRect().height > 5).length,
    raw: /[$\\\\]/.test(document.body.innerText),
    shown: [before, shown()],
  });
}</script>"""
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    *(["--no-sandbox"] if os.geteuid() == 0 else []),
]


def page_facts(page, scratch):
    (copy := scratch / page.name).write_text(page.read_text() + PROBE)
    command = [
        "chromium",
        *FLAGS,
        f"--user-data-dir={scratch / 'profile'}",
        "--dump-dom",
        copy.as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))
