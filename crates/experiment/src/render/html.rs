//! Markdown pages as one HTML file, which holds its figures and its style and loads nothing else.

use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use pulldown_cmark::html::push_html;
use pulldown_cmark::{CowStr, Event, HeadingLevel, Options, Parser, Tag, TagEnd};

use super::{Markdown, slug};
use crate::store::{END_OF_HTML, REPORT_HTML};

/// The page over several reports.
pub(crate) const INDEX_HTML: &str = "index.html";

/// The policy forbids scripts and requests, should any markup ever get through.
const HEAD: &str = r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
"#;

/// What goes into one file.
pub(crate) struct Html<'a> {
    pub title: &'a str,
    pub first: &'a Markdown,
    /// The pages that follow it, each with the path by which the first links to it.
    pub further: &'a [(String, Markdown)],
    /// Where the file will be.
    pub folder: &'a Path,
}

impl Html<'_> {
    pub fn text(&self) -> String {
        let mut html = format!("{HEAD}<title>");
        push_html(&mut html, [Event::Text(self.title.into())].into_iter());
        html += &format!("</title>\n<style>\n{}</style>\n<body>\n", include_str!("report.css"));
        self.push_page(&mut html, self.first, true);
        for (number, (_, page)) in self.further.iter().enumerate() {
            html += &format!("<section id=\"page-{number}\">\n");
            self.push_page(&mut html, page, false);
            html += "</section>\n";
        }
        html + END_OF_HTML
    }

    fn push_page(&self, html: &mut String, page: &Markdown, has_anchors: bool) {
        let parsed: Vec<Event<'_>> = Parser::new_ext(&page.text, Options::ENABLE_TABLES).collect();
        let mut events = Vec::new();
        for (index, mut event) in parsed.iter().cloned().enumerate() {
            let mut closing = None;
            match &mut event {
                Event::Html(markup) if markup.starts_with("<!--") => continue,
                Event::Html(markup) if is_a_fold(markup) => {}
                Event::Html(markup) | Event::InlineHtml(markup) => event = Event::Text(markup.clone()),
                Event::Start(Tag::Heading { level: HeadingLevel::H2, id, .. }) if has_anchors => {
                    if let Some(Event::Text(words)) = parsed.get(index + 1) {
                        *id = Some(slug(words).into());
                    }
                }
                Event::Start(Tag::Link { dest_url, .. }) => *dest_url = self.target(dest_url).into(),
                Event::Start(Tag::Image { dest_url, .. }) => {
                    *dest_url = embedded(page, dest_url).into();
                    events.push(markup("<span class=\"wide\">"));
                }
                Event::End(TagEnd::Image) => closing = Some(markup("</span>")),
                Event::Start(Tag::Table(_)) => events.push(markup("<div class=\"wide\">")),
                Event::End(TagEnd::Table) => closing = Some(markup("</div>")),
                _ => {}
            }
            events.push(event);
            events.extend(closing);
        }
        push_html(html, events.into_iter());
    }

    /// A link to a page leads to its place in this file, or else to that page's own HTML if there is any.
    fn target(&self, link: &str) -> String {
        if let Some(number) = self.further.iter().position(|(path, _)| path == link) {
            return format!("#page-{number}");
        }
        match link.rsplit_once('/') {
            Some((folder, "report.md")) if self.has(folder, REPORT_HTML) => format!("{folder}/{REPORT_HTML}"),
            Some((folder, "README.md")) if self.has(folder, INDEX_HTML) => format!("{folder}/{INDEX_HTML}"),
            _ => link.to_owned(),
        }
    }

    /// `linked` is a folder beside this file, as a link spells it.
    fn has(&self, linked: &str, file: &str) -> bool {
        let entries = std::fs::read_dir(self.folder).into_iter().flatten().flatten();
        entries
            .filter(|entry| super::markdown::encoded(&entry.file_name().to_string_lossy()) == linked)
            .any(|entry| entry.path().join(file).exists())
    }
}

fn markup(text: &'static str) -> Event<'static> {
    Event::InlineHtml(CowStr::Borrowed(text))
}

/// Folds are the only markup that a page has. Whatever else looks like markup is shown as text.
fn is_a_fold(markup: &str) -> bool {
    let markup = markup.trim_end();
    let summary = markup.strip_prefix("<details><summary>").and_then(|rest| rest.strip_suffix("</summary>"));
    markup == "</details>" || summary.is_some_and(|summary| !summary.contains('<'))
}

/// The figure at this path, as an address that holds it.
fn embedded(page: &Markdown, path: &str) -> String {
    let figure = page.figures.iter().find(|figure| path.strip_prefix("figures/") == Some(&figure.name));
    let svg = figure.map_or("", |figure| &figure.svg);
    format!("data:image/svg+xml;base64,{}", BASE64_STANDARD.encode(svg))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::Document;

    fn body(page: &Document) -> String {
        let html =
            Html { title: "</title><b>", first: &Markdown::of(page), further: &[], folder: Path::new(".") };
        let text = html.text();
        assert!(text.contains("<title>&lt;/title&gt;&lt;b&gt;</title>"));
        text.split_once("<body>\n").unwrap().1.replace(END_OF_HTML, "")
    }

    #[test]
    fn markup_that_was_not_escaped_is_still_shown_as_text() {
        let mut page = Document::default();
        page.paragraph("<script>alert(1)</script>");
        page.paragraph("<details><summary><img src=x></summary>");
        page.paragraph("a <b>c</b>");
        assert!(["<script", "<img", "<b>"].iter().all(|tag| !body(&page).contains(tag)), "{}", body(&page));
    }

    #[test]
    fn backticks_enclose_code_only_where_they_pair_up() {
        for (item, shown) in [
            ("*Run* `a_b <i>\n\n# c` now", "*Run* <code>a_b &lt;i&gt;  # c</code> now"),
            ("a `b` `<i>", "a `b` `&lt;i&gt;"),
            ("`a``<i>`", "`a``&lt;i&gt;`"),
        ] {
            let mut page = Document::default();
            page.list_with_code(vec![item.to_owned()]);
            assert_eq!(body(&page), format!("<ul>\n<li>{shown}</li>\n</ul>\n"));
        }
    }

    #[test]
    fn a_name_that_starts_like_a_list_or_a_rule_starts_none() {
        for name in ["- a", "+ a", "1. a", "12) a", "---", "-", "-0.5", "1.5"] {
            let mut page = Document::default();
            page.list(vec![name.to_owned()]);
            assert_eq!(body(&page), format!("<ul>\n<li>{name}</li>\n</ul>\n"));
        }
    }
}
