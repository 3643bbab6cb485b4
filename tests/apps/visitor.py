"""Fills in and sends the forms that pages really hold, as a browser without scripts would."""

from html import unescape
from html.parser import HTMLParser
from re import findall, sub

from django.urls import reverse

from tests.laboratory import PASSWORD


class _Forms(HTMLParser):
    """The fields of each form that posts, with their values and, for a list, its choices."""

    def __init__(self):
        super().__init__()
        self.forms, self.values, self.choices = [], {}, {}
        self.select = self.area = None
        self.in_template = False

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name = given.get("name")
        self.in_template |= tag == "template"
        if self.in_template:
            return
        if tag == "form":
            self.values = {}
            self.forms += [self.values] * (given.get("method") == "post")
        elif tag == "input" and name:
            unset = given.get("type") in ("checkbox", "radio") and "checked" not in given
            if unset or given.get("type") == "file":
                self.values.setdefault(name, [])
            else:
                self.values[name] = [given.get("value", "on" if "checked" in given else "")]
        elif tag == "textarea":
            self.area, self.values[name] = name, [""]
        elif tag == "select":
            self.select, self.values[name], self.choices[name] = given, [], []
        elif tag == "option" and self.select:
            name, value = self.select.get("name"), given["value"]
            self.choices[name].append(value)
            if "multiple" in self.select:
                self.values[name] += [value] * ("selected" in given)
            elif "selected" in given or not self.values[name]:
                self.values[name] = [value]

    def handle_data(self, data):
        if self.area:
            self.values[self.area] = [data.removeprefix("\n")]

    def handle_endtag(self, tag):
        self.in_template &= tag != "template"
        self.area = None
        self.select = None if tag == "select" else self.select


def text_of(response):
    return " ".join(
        unescape(sub(r"<[^>]+>", " ", "<" + response.text.partition("<main")[2])).split()
    )


class Visitor:
    def __init__(self, client):
        self.client = client

    def read(self, where):
        response = self.client.get(_url(where))
        assert response.status_code == 200
        return text_of(response)

    def follow(self, where, label):
        """The address of the page's link with that label."""
        links = findall(
            r'<a [^>]*href="([^"]+)"[^>]*>([^<]+)</a>', self.client.get(_url(where)).text
        )
        return next(unescape(url) for url, text in links if text.strip() == label)

    def send(self, url, **typed):
        """Post the page's form with these changes. `rows__0__name` types into a table."""
        page = _Forms()
        page.feed(self.client.get(url).text)
        values = max(page.forms, key=len)
        for key, value in typed.items():
            name = key.replace("__", "-")
            if "__" in key:
                table, row, _ = key.split("__")
                total = f"{table}-TOTAL_FORMS"
                values[total] = [max(int(values[total][0]), int(row) + 1)]
            else:
                assert name in values, f"{url} has no field {name}"
            values[name] = [
                getattr(one, "pk", one) for one in (value if isinstance(value, list) else [value])
            ]
            if name in page.choices:
                assert {*map(str, values[name])} <= {*page.choices[name]}, f"{name}: no such choice"
        return self.client.post(url, values, follow=True)

    def submit(self, url, **typed):
        """Send a form that must be taken. Gives the record that it leads to."""
        response = self.send(url, **typed)
        assert response.status_code == 200 and response.redirect_chain, text_of(response)
        match = response.resolver_match
        return match.kwargs["resource"].model.objects.get(pk=match.kwargs["pk"])

    def refused(self, url, **typed):
        response = self.send(url, **typed)
        assert response.status_code == 400
        return text_of(response)

    def new(self, model, /, **typed):
        return self.submit(reverse(f"{model._meta.model_name}-new"), **typed)

    def do(self, record, action, /, **typed):
        return self.submit(url_of(record, action), **typed)


def url_of(record, action):
    return reverse(f"{record._meta.model_name}-{action}", args=[record.pk])


def _url(where):
    return where if isinstance(where, str) else where.get_absolute_url()


def approved(author, reviewer, record, **typed):
    author.do(record, "submit")
    return reviewer.do(record, "approve", password=PASSWORD, **typed)
