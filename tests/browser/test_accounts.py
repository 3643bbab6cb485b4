from playwright.sync_api import expect

from apps.accounts.services import first_account_path
from tests.apps.accounts.provider import running_provider
from tests.apps.accounts.steps import NEW_PASSWORD, app_code, typed_key


def send(page, button, fields=None):
    for label, text in (fields or {}).items():
        page.get_by_label(label, exact=True).fill(text)
    page.get_by_role("button", name=button, exact=True).click()


def test_from_an_empty_installation_to_an_analyst_with_single_sign_on(
    page_of, settings, monkeypatch
):
    own = {"Password": NEW_PASSWORD}
    twice = {"New password": NEW_PASSWORD, "New password, again": NEW_PASSWORD}
    with running_provider(settings, monkeypatch) as provider:
        page = page_of()
        page.goto(first_account_path())
        send(page, "Create the account", {"Full name": "Lab head", "Username": "head", **twice})
        page.get_by_role("link", name="People", exact=True).first.click()
        page.get_by_role("link", name="Invite a person").click()
        newcomer = {"Full name": "Night analyst", "Username": "night", "Reason": "Joined"}
        send(page, "Invite", newcomer | {"Your password": NEW_PASSWORD})
        link = page.get_by_label("One-time link").input_value()
        send(page, "Sign out")

        # A page of its own, since `page_of` fails a test on any request to another host.
        page = page.context.new_page()
        page.goto(link)
        send(page, "Set the password", twice)
        page.get_by_role("link", name="Link to Campus").click()
        send(page, "Continue", own)
        expect(page.get_by_role("status")).to_contain_text("you sign in through Campus")
        assert not provider.grants
        page.get_by_role("link", name="Set up authenticator").click()
        key = typed_key(page.locator("#key").inner_text())
        send(page, "Turn on", own | {"Code": app_code(key)})
        send(page, "Sign out")

        page.get_by_role("link", name="Continue with Campus").click()
        send(page, "Sign in", {"Code": app_code(key, steps_ahead=1)})
        expect(page.get_by_role("link", name="Night analyst").first).to_be_visible()
