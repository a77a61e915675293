"""The Chinese headings of columns, and simplified characters as traditional. docs/files.md lists them."""

HAN = "\u3400-\u9fff"

# In traditional characters. A word that stands for two columns means whichever the table has.
HEADINGS = {
    "date": "日期 交易日期 記賬日期 入賬日期 生效日期",
    "type": "類型 交易類型 交易類別 類別",
    "participant": "參與者 結算參與者 參與者編號 參與者代號 參與者代碼 參與人 結算參與人 會員",
    "amount": "金額 款額 數額 交易金額",
    "ref": "參考編號 參考號 參考號碼 參考 編號 憑證號",
    "note": "備註 附註 摘要 說明",
    "name": "名稱 參與者名稱",
    "category": "參與者類別",
    "kind": "種類",
    "account": "賬戶 戶口",
    "value": "數值 值",
    "corrects": "更正",
    "defaulter": "失責者 失責人士 違約方",
    "asset": "資產",
    "quantity": "數量 面額",
    "price": "價格",
    "rate": "匯率",
    "haircut": "扣減率 折扣率",
    "issuer": "發行人",
    "expires": "到期日",
    "due": "繳款日期",
    "costs": "費用",
    "rights": "交易權",
    "agreements": "結算協議",
    "exposure": "風險承擔 風險敞口 風險額",
    "balance": "結餘 餘額",
    "base": "基本供款 初次供款",
    "variable": "浮動供款 變動供款 額外供款",
    "rulebook": "規則",
    "currency": "貨幣 幣種",
    "collateral_account": "抵押品賬戶 抵押品戶口",
    "series": "系列 期權系列",
    "class": "期權類別 類別",
    "month": "月份 合約月份",
    "right": "認購認沽",
    "size": "合約股數",
    "delta": "對沖值",
    "long": "長倉 好倉",
    "short": "短倉 淡倉",
    "premium": "期權金",
    "shares": "股數",
}

# Only the characters of these headings and of units, with the variants that Hong Kong uses.
TRADITIONAL = str.maketrans(
    "记账帐帳类别参与结编号码会员额数凭证备注说称种户责违约资产价汇滙减发缴费权协议风险担余动变规则货币认购对冲长仓万亿单计为圆欧镑两门韩",
    "記賬賬賬類別參與結編號碼會員額數憑證備註說稱種戶責違約資產價匯匯減發繳費權協議風險擔餘動變規則貨幣認購對沖長倉萬億單計為圓歐鎊兩門韓",
)
