from playwright.sync_api import expect


def test_two_typed_numbers_are_added_as_the_run_plays(visit):
    here = visit("tab=logic&view=circuit&gate=adder+2&set=a%3D0,b%3D1&plays=0&trials=0")
    page = here.page
    page.get_by_label("Speed").select_option("4")
    page.get_by_label("a", exact=True).fill("3")
    expect(here.view).not_to_contain_text("array reads")
    here.button("Clip").click()
    here.button("Run").click()
    expect(page.locator(".answer")).to_contain_text("tick")
    expect(page.locator(".answer")).to_have_text("3 + 1 = 4 ✓", timeout=60_000)
    expect(page.locator(".lamp b")).to_have_text(["1", "0", "0"])
    expect(page.locator("[data-name=spacetime] [data-slot]")).to_be_visible()
    assert here.download(here.button("Stop and save")).startswith(b"\x1a\x45\xdf\xa3")  # WebM
    assert here.download(here.button("Save the schedule")).startswith(b"time,site,amplitude,length")
    assert here.download(here.button("Save the array as PNG")).startswith(b"\x89PNG")
