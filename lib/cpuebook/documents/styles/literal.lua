-- Hand Typst any word that is not all letters as a string. Pandoc's own escaping misses markup at the start of a
-- table cell, so that "+ light" would become a numbered list, and "= 20 m" a heading.
traverse = "topdown"

function Str(word)
  if word.text:find("[%p%d]") then
    return pandoc.RawInline("typst", '#"' .. word.text:gsub('[\\"]', "\\%0") .. '";')
  end
end

-- Alt text is written as a string already.
function Image(image)
  return image, false
end
