"""Pages as headless Chromium renders it."""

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
  parent.postMessage({
    name: window.name,
    links: all('a').map(a => a.getAttribute('href')),
    images: all('img').length,
    broken: all('img').filter(image => !image.naturalWidth).length,
    remote: all('[src], link').filter(e => !(e.src || e.href).startsWith('data:')).length,
    equations: all('math').filter(m => m.getBoundingClientRect().height > 5).length,
    raw: /[$\\\\]/.test(document.body.innerText),
    shown: [before, shown()],
  }, '*');
}</script>"""
COLLECT = """<title></title><script>const facts = {};
onmessage = ({data}) => {
  facts[data.name] = data;
  document.title = JSON.stringify(facts);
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


def page_facts(folder, scratch):
    """By the name of each page. They load as frames, so that the browser starts only once."""
    frames = ""
    for page in folder.glob("*.html"):
        (scratch / page.name).write_text(page.read_text() + PROBE)
        frames += f'<iframe name="{page.name}" src="{page.name}" width="1200"></iframe>'
    (copy := scratch / "frames.html").write_text(COLLECT + frames)
    return title_of(copy, scratch)


def title_of(page, scratch):
    """What the page's scripts have left in its title, as JSON."""
    command = [
        "chromium",
        *FLAGS,
        f"--user-data-dir={scratch / 'profile'}",
        "--window-size=1300,1000",
        "--virtual-time-budget=10000",  # for the last message
        "--dump-dom",
        page.as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", dom)[1]))
